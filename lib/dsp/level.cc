// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/level.h"
#include "dsp/math.h"
#include <utility>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "dsp/level.cc"
#include <hwy/foreach_target.h>

#include "dsp/lanes-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::ofdmidma::HWY_NAMESPACE {

constexpr float largest_part = 1e12F;

void copy_finite(const float* in, int count, float* out)
{
    int i = 0;
    for (; i + lanes <= count; i += lanes) {
        const floats part = load(in + i);
        store(hn::IfThenElseZero(hn::Abs(part) < splat(largest_part), part), out + i);
    }
    for (; i < count; i++)
        out[i] = std::abs(in[i]) < largest_part ? in[i] : 0.0F;
}

//! Adds up the real and the imaginary parts, and the energy.
void sum_up(const float* in, int count, gr_complex& total, float& energy)
{
    constexpr int width = 2 * widest_vector;
    floats sums[width / lanes];
    floats squares[width / lanes];
    for (int v = 0; v < width / lanes; v++)
        sums[v] = squares[v] = splat(0.0F);
    int i = 0;
    for (; i + width <= count; i += width) {
        for (int v = 0; v < width / lanes; v++) {
            const floats part = load(in + i + v * lanes);
            sums[v] += part;
            squares[v] += part * part;
        }
    }
    float by_lane[2][width];
    for (int v = 0; v < width / lanes; v++) {
        store(sums[v], by_lane[0] + v * lanes);
        store(squares[v], by_lane[1] + v * lanes);
    }
    total = 0;
    energy = ordered_sum(by_lane[1]) + ordered_sum(by_lane[1] + widest_vector);
    for (int lane = 0; lane < width; lane += 2)
        total += gr_complex(by_lane[0][lane], by_lane[0][lane + 1]);
    for (; i < count; i += 2) {
        total += gr_complex(in[i], in[i + 1]);
        energy += power({ in[i], in[i + 1] });
    }
}

void shift_and_scale(
    const gr_complex* in, int count, gr_complex shift, float scale, gr_complex* out)
{
    for (int i = 0; i < count; i++)
        out[i] = (in[i] - shift) * scale;
}

float repetition(const gr_complex* samples, int count, int lag)
{
    constexpr int cell = 2 * widest_vector;
    gr_complex before[2] = {};
    float best = 0;
    for (int first = 0; first + cell <= count; first += cell) {
        gr_complex sums[widest_vector / 2];
        for (int lane = 0; lane < widest_vector / 2; lane += pair_lanes) {
            complex_pairs by_real = zero_pairs();
            complex_pairs by_imaginary = zero_pairs();
            for (int n = first + lane; n < first + cell; n += widest_vector / 2) {
                const complex_pairs earlier = load_pairs(samples + n);
                const complex_pairs later = load_pairs(samples + n + lag);
                by_real += later * real_parts(earlier);
                by_imaginary += later * imaginary_parts(earlier);
            }
            store_pairs(by_real - times_j(by_imaginary), sums + lane);
        }
        const gr_complex latest = ordered_sum(sums);
        best =
            std::max(best, power((before[0] + before[1] + latest) * (1.0F / (3 * cell))));
        before[0] = std::exchange(before[1], latest);
    }
    return std::sqrt(best);
}

} // namespace gr::ofdmidma::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::ofdmidma {

HWY_EXPORT(copy_finite);
HWY_EXPORT(sum_up);
HWY_EXPORT(shift_and_scale);
HWY_EXPORT(repetition);

namespace {

struct level {
    gr_complex mean;
    float power; //!< With the mean's.
};

level measure(const gr_complex* samples, int count)
{
    gr_complex total;
    float energy = 0;
    HWY_DYNAMIC_DISPATCH(sum_up)
    (reinterpret_cast<const float*>(samples), 2 * count, total, energy);
    return { total / static_cast<float>(count), energy / static_cast<float>(count) };
}

} // namespace

void copy_finite(const gr_complex* in, int count, gr_complex* out)
{
    HWY_DYNAMIC_DISPATCH(copy_finite)
    (reinterpret_cast<const float*>(in), 2 * count, reinterpret_cast<float*>(out));
}

float mean_power(const gr_complex* samples, int count)
{
    return measure(samples, count).power;
}

float power_without_dc(const gr_complex* samples, int count)
{
    const level found = measure(samples, count);
    return std::max(found.power - power(found.mean), 0.0F);
}

float normalize(const gr_complex* in, int count, gr_complex* out, bool keep_mean)
{
    level found = measure(in, count);
    if (!(found.power < 1e18F)) {
        copy_finite(in, count, out);
        found = measure(in = out, count);
    }
    if (keep_mean)
        found.mean = 0;
    // Beside so large a mean, the rest of the power is lost in rounding.
    if (power(found.mean) > 0.9F * found.power) {
        HWY_DYNAMIC_DISPATCH(shift_and_scale)(in, count, found.mean, 1, out);
        found = measure(in = out, count);
    }
    const float rms = std::sqrt(std::max(found.power - power(found.mean), 0.0F));
    HWY_DYNAMIC_DISPATCH(shift_and_scale)
    (in, count, found.mean, rms > 1e-18F ? 1 / rms : 0, out);
    return rms;
}

float repetition(const gr_complex* samples, int count, int lag)
{
    return HWY_DYNAMIC_DISPATCH(repetition)(samples, count, lag) /
           (measure(samples, count + lag).power + 1e-30F);
}

} // namespace gr::ofdmidma
#endif
