// SPDX-License-Identifier: GPL-3.0-or-later
#include "estimation/preamble/fold_kernels.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "estimation/preamble/fold_kernels.cc"
#include <hwy/foreach_target.h>

#include "dsp/lanes-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::ofdmidma::HWY_NAMESPACE {

template <typename Float>
struct planes {
    Float* re;
    Float* im;

    complexes at(int n) const { return { load(re + n), load(im + n) }; }
    void set(int n, const complexes& z) const
    {
        store(z.re, re + n);
        store(z.im, im + n);
    }
};
template <typename Float>
planes(Float*, Float*) -> planes<Float>;

void fold_window(const split_window& window,
                 const window_rotation& rotation,
                 gr_complex* part)
{
    const planes window_parts{ window[0], window[1] };
    const auto [size, stride, offset] = rotation.carriers();
    for (int p = 0; p < size; p += lanes) {
        complexes sum = window_parts.at(p);
        for (int q = 1, n = size + p; q < stride; q++, n += size)
            sum =
                add(sum, times_conjugate(window_parts.at(n), splat(rotation.turns()[q])));
        store(times_conjugate(sum, load(rotation.ramp() + p)), part + p);
    }
}

void restore_and_fold(split_window& window,
                      const split_window& waveform,
                      const window_rotation& rotation,
                      gr_complex* part,
                      gr_complex* timed)
{
    const planes window_parts{ window[0], window[1] };
    const planes waveform_parts{ waveform[0], waveform[1] };
    const auto [size, stride, offset] = rotation.carriers();
    const float middle = static_cast<float>(size * stride - 1) / 2;
    for (int p = 0; p < size; p += lanes) {
        complexes sum = splat(gr_complex());
        complexes timed_sum = sum;
        floats time = hn::Iota(float_tag(), 0.0F) + splat(static_cast<float>(p) - middle);
        for (int q = 0, n = p; q < stride; q++, n += size) {
            const complexes whole = add(window_parts.at(n), waveform_parts.at(n));
            window_parts.set(n, whole);
            const complexes turned = times_conjugate(whole, splat(rotation.turns()[q]));
            sum = add(sum, turned);
            timed_sum = add(timed_sum, times(turned, time));
            time += splat(static_cast<float>(size));
        }
        const complexes ramp = load(rotation.ramp() + p);
        store(times_conjugate(sum, ramp), part + p);
        store(times_conjugate(timed_sum, ramp), timed + p);
    }
}

void unfold_and_cancel(const gr_complex* part,
                       const window_rotation& rotation,
                       split_window& waveform,
                       split_window& window)
{
    const planes window_parts{ window[0], window[1] };
    const planes waveform_parts{ waveform[0], waveform[1] };
    const auto [size, stride, offset] = rotation.carriers();
    for (int p = 0; p < size; p += lanes) {
        const complexes first = times(load(part + p), load(rotation.ramp() + p));
        for (int q = 0, n = p; q < stride; q++, n += size) {
            const complexes own = times(first, splat(rotation.turns()[q]));
            const complexes whole = window_parts.at(n);
            waveform_parts.set(n, own);
            window_parts.set(n, { whole.re - own.re, whole.im - own.im });
        }
    }
}

} // namespace gr::ofdmidma::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::ofdmidma {

HWY_EXPORT(fold_window);
HWY_EXPORT(restore_and_fold);
HWY_EXPORT(unfold_and_cancel);

void fold_window(const split_window& window,
                 const window_rotation& rotation,
                 gr_complex* part)
{
    HWY_DYNAMIC_DISPATCH(fold_window)(window, rotation, part);
}

void restore_and_fold(split_window& window,
                      const split_window& waveform,
                      const window_rotation& rotation,
                      gr_complex* part,
                      gr_complex* timed)
{
    HWY_DYNAMIC_DISPATCH(restore_and_fold)(window, waveform, rotation, part, timed);
}

void unfold_and_cancel(const gr_complex* part,
                       const window_rotation& rotation,
                       split_window& waveform,
                       split_window& window)
{
    HWY_DYNAMIC_DISPATCH(unfold_and_cancel)(part, rotation, waveform, window);
}

} // namespace gr::ofdmidma
#endif
