// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/spur_canceller.h"
#include "dsp/level.h"
#include "dsp/math.h"

namespace gr::ofdmidma {
namespace {

constexpr size_t most_tones = 4;
constexpr int runs_between_looks = 32;

//! Of the stream's power. A pilot has less in any channel, and a weaker tone does little
//! harm.
constexpr float least_share = 0.07F;
constexpr float share_to_forget = 0.002F;

constexpr float loop_gain = 0.3F;

//! The amplitude of a tone in a run.
gr_complex project(const gr_complex* run, const std::vector<gr_complex>& turning)
{
    gr_complex sum = 0;
    for (size_t n = 0; n < turning.size(); n++)
        sum += run[n] * std::conj(turning[n]);
    return sum / static_cast<float>(turning.size());
}

} // namespace

spur_canceller::spur_canceller()
    : d_glance(1, run_samples, batched_fft::direction::forward), d_close_look(run_samples)
{
}

void spur_canceller::restart()
{
    d_tones.clear();
    d_count = 0;
}

void spur_canceller::clean(gr_complex* samples, int count)
{
    while (count > 0) {
        const auto offset = static_cast<int>(d_count % run_samples);
        const int length = std::min(count, run_samples - offset);
        for (const tone& spur : d_tones)
            for (int n = 0; n < length; n++)
                samples[n] -= spur.start * spur.turning[offset + n];
        samples += length;
        count -= length;
        d_count += length;
        if (offset + length == run_samples)
            end_run(samples - run_samples);
    }
}

void spur_canceller::end_run(gr_complex* run)
{
    const bool looks = d_count / run_samples % runs_between_looks == 1;
    if (d_tones.empty() && !looks)
        return;
    gr_complex* const left = d_glance.input().data();
    const float rms = normalize(run, run_samples, left);
    std::transform(left, left + run_samples, left, [=](gr_complex z) { return rms * z; });
    for (tone& spur : d_tones)
        follow(spur, left);
    d_tones.erase(std::remove_if(d_tones.begin(),
                                 d_tones.end(),
                                 [&](const tone& spur) {
                                     return !(power(spur.start) >
                                              share_to_forget * rms * rms);
                                 }),
                  d_tones.end());

    const size_t known = d_tones.size();
    while (looks && d_tones.size() < most_tones && acquire(left)) {
        tone& spur = d_tones.back();
        // Nothing has read the stream's first run yet, so it can still be cleaned.
        for (int n = 0; d_count == run_samples && n < run_samples; n++)
            run[n] -= spur.start * spur.turning[n];
    }
    for (size_t i = known; i < d_tones.size(); i++)
        d_tones[i].start *= phasor(d_tones[i].frequency * run_samples);
}

//! Corrects a tone by what is left of it in the run that ends, and moves it on to the
//! next.
void spur_canceller::follow(tone& spur, const gr_complex* run)
{
    const gr_complex measured = spur.start + project(run, spur.turning);
    const double slip = std::arg(measured * std::conj(spur.start)) / two_pi;
    // A tone that has ended, or jumped, is better found anew.
    const bool lost = power(measured - spur.start) > power(spur.start) / 2;
    spur.start = lost ? 0
                      : (spur.start + 2 * loop_gain * (measured - spur.start)) *
                            phasor(spur.frequency * run_samples);
    spur.frequency += loop_gain * slip / run_samples;
    fill_rotation(1, spur.frequency, run_samples, spur.turning.data());
}

//! Adds the strongest tone, if it is strong enough, and takes it out of the run.
bool spur_canceller::acquire(gr_complex* run)
{
    const gr_complex* const spectrum = d_glance.execute().data();
    float highest = 0;
    float total = 0;
    for (int bin = 0; bin < run_samples; bin++) {
        highest = std::max(highest, power(spectrum[bin]));
        total += power(spectrum[bin]);
    }
    // Between two bins, a tone shows less than half its power in each.
    if (!(highest > 0.4F * least_share * total))
        return false;
    std::copy_n(run, run_samples, d_close_look.sequence());
    const periodogram::line line = d_close_look.peak(d_close_look.compute(), -0.5, 0.5);
    // Near DC it is the edge of a burst with an offset, or left to normalize().
    if (line.height < least_share * total || std::abs(line.frequency) * run_samples < 2)
        return false;

    tone& spur = d_tones.emplace_back(
        tone{ line.frequency, 0, std::vector<gr_complex>(run_samples) });
    fill_rotation(1, spur.frequency, run_samples, spur.turning.data());
    spur.start = project(run, spur.turning);
    for (int n = 0; n < run_samples; n++)
        run[n] -= spur.start * spur.turning[n];
    return true;
}

} // namespace gr::ofdmidma
