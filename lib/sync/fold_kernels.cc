// SPDX-License-Identifier: GPL-3.0-or-later
#include "sync/fold_kernels.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "sync/fold_kernels.cc"
#include <hwy/foreach_target.h>

#include "dsp/lanes-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::ofdmidma::HWY_NAMESPACE {

void fold_window(const gr_complex* window,
                 const window_rotation& rotation,
                 gr_complex* part)
{
    const auto [size, stride, offset] = rotation.carriers();
    for (int p = 0; p < size; p += lanes) {
        complexes sum = load(window + p);
        for (int q = 1, n = size + p; q < stride; q++, n += size)
            sum = add(sum, times_conjugate(load(window + n), splat(rotation.turns()[q])));
        store(times_conjugate(sum, load(rotation.ramp() + p)), part + p);
    }
}

void restore_and_fold(gr_complex* window,
                      const gr_complex* waveform,
                      const window_rotation& rotation,
                      gr_complex* part,
                      gr_complex* timed)
{
    const auto [size, stride, offset] = rotation.carriers();
    const float middle = static_cast<float>(size * stride - 1) / 2;
    for (int p = 0; p < size; p += lanes) {
        complexes sum = splat(gr_complex());
        complexes timed_sum = sum;
        floats time = hn::Iota(float_tag(), 0.0F) + splat(static_cast<float>(p) - middle);
        for (int q = 0, n = p; q < stride; q++, n += size) {
            const complexes whole = add(load(window + n), load(waveform + n));
            store(whole, window + n);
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
                       gr_complex* waveform,
                       gr_complex* window)
{
    const auto [size, stride, offset] = rotation.carriers();
    for (int p = 0; p < size; p += lanes) {
        const complexes first = times(load(part + p), load(rotation.ramp() + p));
        for (int q = 0, n = p; q < stride; q++, n += size) {
            const complexes own = times(first, splat(rotation.turns()[q]));
            const complexes whole = load(window + n);
            store(own, waveform + n);
            store({ whole.re - own.re, whole.im - own.im }, window + n);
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

void fold_window(const gr_complex* window,
                 const window_rotation& rotation,
                 gr_complex* part)
{
    HWY_DYNAMIC_DISPATCH(fold_window)(window, rotation, part);
}

void restore_and_fold(gr_complex* window,
                      const gr_complex* waveform,
                      const window_rotation& rotation,
                      gr_complex* part,
                      gr_complex* timed)
{
    HWY_DYNAMIC_DISPATCH(restore_and_fold)(window, waveform, rotation, part, timed);
}

void unfold_and_cancel(const gr_complex* part,
                       const window_rotation& rotation,
                       gr_complex* waveform,
                       gr_complex* window)
{
    HWY_DYNAMIC_DISPATCH(unfold_and_cancel)(part, rotation, waveform, window);
}

} // namespace gr::ofdmidma
#endif
