// The nodes of random frames. An image holds one number in its left half and one in its right, and
// a buffer one at its start and one 256 bytes on. `sketch.ts` has what each node computes.

export const NODES = `
node Cover(discard_rtv target : SV_Target0, ps_srv image, ps_srv_buf data);
node Half(rtv target : SV_Target0, ps_srv image, ps_srv_buf data, uint4 area : SV_ScissorRect);
compute node Store([writeonly(cs)] texture target, srv image, srv_buf data);
compute node Mix(uav_buf target, srv image, srv_buf data);
compute node Fill([writeonly(cs)] buffer target, srv image, srv_buf data);
compute node Peek(uav_buf target, srv image, srv_buf data, node after);`;

const INPUTS = `
@group(0) @binding(0) var image: texture_2d<u32>;
@group(0) @binding(1) var<storage> data: array<u32>;
fn valueAt(side: u32) -> u32 {
  let x = side * (textureDimensions(image).x - 1);
  return 3 * textureLoad(image, vec2(x, 0), 0).x + 5 * data[min(64 * side, arrayLength(&data) - 64)] + 1;
}`;

const DRAW = `${INPUTS}
struct Corner { @builtin(position) position: vec4f, @location(0) x: f32 }
@vertex fn cover(@builtin(vertex_index) i: u32) -> Corner {
  let x = f32(i / 2) * 4 - 1;
  return Corner(vec4f(x, f32(i % 2) * 4 - 1, 0, 1), x);
}
@fragment fn shade(corner: Corner) -> @location(0) vec4u { return vec4(valueAt(u32(corner.x > 0))); }`;

const TO_BUFFER = "@group(0) @binding(2) var<storage, read_write> result: array<u32>;";
const SIDES = "for (var side = 0u; side < arrayLength(&result) / 64; side++)";

const KERNELS = {
  Store: `@group(0) @binding(2) var result: texture_storage_2d<r32uint, write>;
    fn run() {
      let width = textureDimensions(result).x;
      for (var x = 0u; x < width; x++) { textureStore(result, vec2(x, 0), vec4(valueAt(2 * x / width))); }
    }`,
  Fill: `${TO_BUFFER} fn run() { ${SIDES} { result[64 * side] = valueAt(side); } }`,
  Mix: `${TO_BUFFER} fn run() { ${SIDES} { result[64 * side] = 7 * result[64 * side] + valueAt(side); } }`,
};

export function createNodes(device: GPUDevice) {
  const use = (pass, pipeline, resources: GPUBindingResource[]) => {
    const entries = resources.map((resource, binding) => ({ binding, resource }));
    pass.setPipeline(pipeline);
    pass.setBindGroup(
      0,
      device.createBindGroup({ layout: pipeline.getBindGroupLayout(0), entries }),
    );
  };
  const module = device.createShaderModule({ code: DRAW });
  const fragment = { module, targets: [{ format: "r32uint" as const }] };
  const drawing = device.createRenderPipeline({ layout: "auto", vertex: { module }, fragment });
  const draw = ({ pass, args }) => {
    use(pass, drawing, [args.image.view, args.data]);
    pass.draw(3);
  };
  const [Store, Fill, Mix] = Object.values(KERNELS).map((kernel) => {
    const code = `${INPUTS} ${kernel} @compute @workgroup_size(1) fn main() { run(); }`;
    const pipeline = device.createComputePipeline({
      layout: "auto",
      compute: { module: device.createShaderModule({ code }) },
    });
    return ({ pass, args: { target, image, data } }) => {
      use(pass, pipeline, [image.view, data, target.view ?? target]);
      pass.dispatchWorkgroups(1);
    };
  });
  return { Cover: draw, Half: draw, Store, Fill, Mix, Peek: Mix };
}
