// RPSL's predefined names, declared in RPSL. The runtime implements the functions and the nodes
// that have no body: see frame/api.ts and frame/encode/built-ins.ts.

import { CONSTANTS } from "../module/frame-constants.ts";
import { FORMAT_NAMES } from "../module/frame-formats.ts";

/** The structs that hold a handle. Their one field is no part of the language. */
export const HANDLE_KINDS = ["texture", "buffer", "node"] as const;

/** The type of `null`, which converts to any handle. */
export const NULL_TYPE = "null_t";

/** A call of this function opens a subgraph that lasts to the end of the block. */
export const SUBGRAPH_FUNCTION = "__subgraph";

export const MACROS = {
  rtv: "[readwrite(rendertarget)] texture",
  discard_rtv: "[writeonly(rendertarget)] texture",
  dsv: "[readwrite(depth, stencil)] texture",
  srv: "[readonly(ps, cs)] texture",
  ps_srv: "[readonly(ps)] texture",
  uav: "[readwrite(ps, cs)] texture",
  srv_buf: "[readonly(ps, cs)] buffer",
  ps_srv_buf: "[readonly(ps)] buffer",
  uav_buf: "[readwrite(ps, cs)] buffer",
};

/** Flags are plain integers, so that `|` can join them without a cast. */
function declareConstants([type, constants]: [string, object]): string {
  const list = Object.entries(constants)
    .map(([name, value]) => `${name} = ${value}`)
    .join(", ");
  return type.endsWith("FLAGS")
    ? `typedef uint ${type};\nstatic const uint ${list};`
    : `enum ${type} { ${list} };`;
}

const comparisons = (type: string) => `bool operator==(${type} other) const;
    bool operator!=(${type} other) const { return !(this == other); }`;

const sharedMembers = (type: string) => `uint __handle;
    ${comparisons(type)}
    ResourceDesc desc() const;
    ${type} base() const;
    ${type} format(uint format) const;
    ${type} temporal(uint framesAgo) const;`;

export const PRELUDE = `
enum RPS_FORMAT {
    ${FORMAT_NAMES.map((name) => `RPS_FORMAT_${name}`).join(",\n    ")}
};
${Object.entries(CONSTANTS).map(declareConstants).join("\n")}

struct ResourceDesc {
    RPS_RESOURCE_TYPE Type;
    uint TemporalLayers, Flags, Width, Height, DepthOrArraySize, MipLevels;
    RPS_FORMAT Format;
    uint SampleCount;
};
struct RpsViewport { float x, y, width, height, minZ, maxZ; };

struct ${NULL_TYPE} {
    uint __handle;
    template <typename Handle> bool operator==(Handle other) const { return other.__handle == 0; }
    template <typename Handle> bool operator!=(Handle other) const { return other.__handle != 0; }
};
static const ${NULL_TYPE} null = { 0 };

struct node {
    uint __handle;
    bool operator==(${NULL_TYPE} other) const { return other == this; }
    bool operator!=(${NULL_TYPE} other) const { return other != this; }
};
struct texture {
    ${sharedMembers("texture")}
    texture mips(uint first, int count = 1) const;
    texture array(uint first, int count = 1) const;
    texture cubemap() const;
};
struct buffer {
    ${sharedMembers("buffer")}
    buffer stride(uint bytes) const;
    buffer bytes(uint64_t offset, uint64_t size) const;
    buffer elements(uint64_t first, uint64_t count) const;
};

texture create_texture(ResourceDesc description);
texture create_tex1d(RPS_FORMAT format, uint width, uint mips = 1, uint layers = 1, uint temporalLayers = 1, uint flags = 0);
texture create_tex2d(RPS_FORMAT format, uint width, uint height, uint mips = 1, uint layers = 1, uint temporalLayers = 1, uint samples = 1, uint quality = 0, uint flags = 0);
texture create_tex3d(RPS_FORMAT format, uint width, uint height, uint depth, uint mips = 1, uint temporalLayers = 1, uint flags = 0);
buffer create_buffer(ResourceDesc description);
buffer create_buffer(uint64_t size, uint temporalLayers = 1, uint flags = 0);
texture create_texture_view(texture resource, uint firstMip = 0, uint mips = 1, uint firstLayer = 0, uint layers = 1, uint framesAgo = 0, RPS_FORMAT format = RPS_FORMAT_UNKNOWN);
buffer create_buffer_view(buffer resource, uint64_t offset = 0, uint64_t size = 0, uint framesAgo = 0, RPS_FORMAT format = RPS_FORMAT_UNKNOWN);
ResourceDesc describe_resource(texture resource) { return resource.desc(); }
ResourceDesc describe_resource(buffer resource) { return resource.desc(); }
ResourceDesc describe_texture(texture resource) { return resource.desc(); }
ResourceDesc describe_buffer(buffer resource) { return resource.desc(); }

RpsViewport viewport(float x, float y, float width, float height, float minZ = 0, float maxZ = 1) {
    RpsViewport area = { x, y, width, height, minZ, maxZ };
    return area;
}
RpsViewport viewport(float width, float height) { return viewport(0, 0, width, height); }

void sch_barrier();
void abort(int code);
void ${SUBGRAPH_FUNCTION}(uint flags);

// A colour is a double4, which holds any float4 or uint4 exactly.
node clear_color([writeonly(rendertarget, clear)] texture view, double4 color);
node clear_color_regions([readwrite(rendertarget, clear)] texture view, double4 color, uint numRects, int4 rects[]);
node clear_depth_stencil([writeonly(depth, stencil, clear)] texture view, uint flags, float depth, uint stencil);
node clear_depth_stencil_regions([readwrite(depth, stencil, clear)] texture view, uint flags, float depth, uint stencil, uint numRects, int4 rects[]);
compute node clear_texture([writeonly(clear)] texture view, uint flags, uint4 data);
compute node clear_texture_regions([readwrite(clear)] texture view, uint4 data, uint numRects, int4 rects[]);
compute node clear_buffer([writeonly(clear)] buffer view, uint flags, uint4 data);
copy node copy_buffer([readwrite(copy)] buffer dst, uint64_t dstOffset, [readonly(copy)] buffer src, uint64_t srcOffset, uint64_t size);
copy node copy_texture([readwrite(copy)] texture dst, uint3 dstOffset, [readonly(copy)] texture src, uint3 srcOffset, uint3 extent);
copy node copy_texture_to_buffer([readwrite(copy)] buffer dst, uint64_t dstByteOffset, uint rowPitch, uint3 bufferImageSize, uint3 dstOffset, [readonly(copy)] texture src, uint3 srcOffset, uint3 extent);
copy node copy_buffer_to_texture([readwrite(copy)] texture dst, uint3 dstOffset, [readonly(copy)] buffer src, uint64_t srcByteOffset, uint rowPitch, uint3 bufferImageSize, uint3 srcOffset, uint3 extent);
node resolve([readwrite(resolve)] texture dst, uint2 dstOffset, [readonly(resolve)] texture src, uint2 srcOffset, uint2 extent, RPS_RESOLVE_MODE resolveMode = RPS_RESOLVE_MODE_AVERAGE);

node clear(texture view, float4 color) { return clear_color(view, color); }
node clear(texture view, uint4 color) { return clear_color(view, color); }
node clear(texture view, float depth, uint stencil) { return clear_depth_stencil(view, RPS_CLEAR_DEPTHSTENCIL, depth, stencil); }
node clear(buffer view, float4 value) { return clear_buffer(view, RPS_CLEAR_UAV_FLOAT, asuint(value)); }
node clear(buffer view, uint4 value) { return clear_buffer(view, RPS_CLEAR_UAV_UINT, value); }
node clear_depth(texture view, float depth) { return clear_depth_stencil(view, RPS_CLEAR_DEPTH, depth, 0); }
node clear_stencil(texture view, uint stencil) { return clear_depth_stencil(view, RPS_CLEAR_STENCIL, 0, stencil); }
node clear_uav(texture view, float4 value) { return clear_texture(view, RPS_CLEAR_UAV_FLOAT, asuint(value)); }
node clear_uav(texture view, uint4 value) { return clear_texture(view, RPS_CLEAR_UAV_UINT, value); }
node copy_buffer(buffer dst, buffer src) { return copy_buffer(dst, 0, src, 0, -1); }
node copy_texture(texture dst, texture src) { return copy_texture(dst, 0, src, 0, -1); }
`;
