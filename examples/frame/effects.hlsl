// Each shader covers its node's target, and gets the node's arguments by name.

Texture2D<float4> source, history;
SamplerState smooth;
float2 stride;
float aspect, strength;

float4 Sky(float2 uv : TEXCOORD0) : SV_Target {
    float ridge = 0.92 + 0.025 * sin(4 * uv.x * aspect) + 0.012 * sin(11 * uv.x * aspect + 1);
    float3 light = lerp(float3(0, 0.0005, 0.004), float3(0.016, 0.01, 0.04), pow(uv.y, 3));
    return float4(light * smoothstep(ridge, ridge - 0.003, uv.y), 1);
}

// Nine texels, in five filtered samples. With no stride, it only resamples.
float4 Blur(float2 uv : TEXCOORD0) : SV_Target {
    const float offsets[] = { -3.231, -1.385, 0, 1.385, 3.231 };
    const float weights[] = { 0.07, 0.316, 0.228, 0.316, 0.07 };
    float4 sum = 0;
    for (uint i = 0; i < 5; i++) sum += weights[i] * source.Sample(smooth, uv + offsets[i] * stride);
    return sum;
}

float4 Glow(float2 uv : TEXCOORD0) : SV_Target {
    return strength * source.Sample(smooth, uv);
}

float4 Linger(float4 position : SV_Position) : SV_Target {
    return max(source[position.xy], 0.75 * history[position.xy]);
}

float4 ToneMap(float4 position : SV_Position) : SV_Target {
    return float4(sqrt(1 - exp(-source[position.xy].rgb)), 1);
}
