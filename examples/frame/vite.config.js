import hlsl2wg from "hlsl2wg/vite";

export default { plugins: [hlsl2wg()] };
