// SPDX-License-Identifier: GPL-3.0-or-later
#include "estimation/preamble/slot_meter.h"
#include "dsp/math.h"
#include "dsp/row_kernels.h"
#include "dsp/vectorized.h"
#include "frame/cfo.h"
#include "frame/training.h"
#include <volk/volk.h>

namespace gr::ofdmidma {
namespace {

constexpr int delays_per_sample = 2;

//! Filter tails from a neighbouring slot lie below this, however little noise there is.
constexpr float noise_floor = 1e-4F;

} // namespace

float excess_evidence(float part, float part_size, float rest, float rest_size)
{
    const float part_mean = part / part_size;
    const float rest_mean = rest / rest_size + noise_floor;
    if (part_mean <= rest_mean)
        return 0;
    const float size = part_size + rest_size;
    const float mean = (part + rest_mean * rest_size) / size;
    return size * std::log(mean / rest_mean) -
           part_size * std::log(part_mean / rest_mean);
}

slot_meter::slot_meter(const frame_format& format)
    : d_format(format),
      d_training(training_symbol(format)),
      d_ramp(format.fft_size()),
      d_symbol_range(slot_symbols, format.fft_size(), batched_fft::direction::forward),
      d_to_delay(
          1, delays_per_sample * format.fft_size(), batched_fft::direction::inverse),
      d_fit(format),
      d_measured(format.fft_size()),
      d_energy_before(2 * format.prefix_samples() * delays_per_sample + 1)
{
}

double
slot_meter::rough_cfo(const gr_complex* window, int antennas, ptrdiff_t stride) const
{
    gr_complex turn = 0;
    for (int a = 0; a < antennas; a++, window += stride) {
        gr_complex own;
        volk_32fc_x2_conjugate_dot_prod_32fc(
            &own, window + d_format.symbol_samples(), window, d_format.fft_size());
        turn += own;
    }
    return std::arg(turn) / two_pi / turns_per_symbol(d_format);
}

void slot_meter::combine_symbols(const gr_complex* window, double cfo)
{
    const int size = d_format.fft_size();
    cfo_ramp(-cfo, 1 / std::sqrt(static_cast<float>(size)), d_ramp);
    const weighted_rows ofdm_symbols{ window, d_format.symbol_samples(), d_ramp.data() };
    mix_rows({ slot_symbols, size }, &ofdm_symbols, 1, d_symbol_range.input().data());
    const grid<gr_complex>& spectra = d_symbol_range.execute();

    const gr_complex turn_back = phasor(-cfo * turns_per_symbol(d_format));
    d_difference = 0;
    for (int bin = 0; bin < size; bin++) {
        const gr_complex first = spectra[0][bin] * d_training[bin];
        const gr_complex second = spectra[1][bin] * d_training[bin] * turn_back;
        d_measured[bin] = (first + second) / 2.0F;
        d_difference += power(first - second) / 2;
    }
}

slot_match slot_meter::match(const gr_complex* window, double cfo)
{
    return vectorized([&] {
        combine_symbols(window, cfo);
        const int steps = d_to_delay.input().size();
        const auto carriers = static_cast<float>(d_format.used_carriers().size());
        float total = d_difference;
        for (const int carrier : d_format.used_carriers()) {
            const gr_complex response = d_measured[wrap(carrier, d_format.fft_size())];
            d_to_delay.input()[0][wrap(carrier, steps)] = response;
            total += slot_symbols * power(response);
        }

        const gr_complex* profile = d_to_delay.execute().data();
        const int delays = static_cast<int>(d_energy_before.size()) - 1;
        const int first_delay = -d_format.prefix_samples() / 2 * delays_per_sample;
        for (int d = 0; d < delays; d++)
            d_energy_before[d + 1] =
                d_energy_before[d] + slot_symbols *
                                         power(profile[wrap(first_delay + d, steps)]) /
                                         static_cast<float>(steps);

        // Try channels from a single path up to a whole prefix of them.
        slot_match best;
        const float values_per_step = carriers / static_cast<float>(steps);
        for (int width = 1; width <= delays / 2; width = width == 1 ? 8 : 2 * width) {
            float energy = 0;
            for (int d = 0; d + width <= delays; d++)
                energy =
                    std::max(energy, d_energy_before[d + width] - d_energy_before[d]);
            const float values =
                width == 1 ? 1 : static_cast<float>(width) * values_per_step;
            if (width == 1)
                energy /= values_per_step;
            const float size = slot_symbols * carriers;
            const float rest = std::max(total - energy, 0.0F);
            const float search =
                std::log(static_cast<float>(delays)) - std::log(values) / 2;
            const float evidence =
                excess_evidence(energy, values, rest, size - values) - search;
            if (evidence > best.evidence)
                best = { evidence, energy / size, rest / (size - values) };
        }
        return best;
    });
}

slot_meter::sounding slot_meter::sound(const gr_complex* window, double cfo)
{
    combine_symbols(window, cfo);
    const auto carriers = static_cast<float>(d_format.used_carriers().size());
    const float noise = d_difference / carriers + noise_floor / 10;
    const std::vector<float> precision(d_measured.size(), slot_symbols / noise);

    user_estimate user;
    user.present = true;
    user.cfo = cfo;
    user.channel.resize(d_measured.size());
    const auto& paths =
        d_fit.fit(d_measured.data(), precision.data(), user.channel.data());

    float energy = 1e-10F;
    for (const gr_complex response : user.channel)
        energy += power(response);
    user.snr_db = to_db(energy / carriers / noise);

    // Only paths that are certain, and strong enough to interfere, set the timing.
    user.delay = paths.empty() ? d_format.prefix_samples() / 2.0 : paths[0].delay;
    double last_delay = user.delay;
    for (const channel_fit::path& path : paths) {
        if (path.evidence > std::max(14.0F, 0.03F * paths[0].evidence)) {
            user.delay = std::min(user.delay, path.delay);
            last_delay = std::max(last_delay, path.delay);
        }
    }
    return { user, last_delay };
}

slot_meter::sounding
slot_meter::sound_antennas(int antennas, double cfo, const window_at& window)
{
    sounding best{};
    std::vector<gr_complex> channels;
    double snr = 0;
    for (int a = 0; a < antennas; a++) {
        const auto [samples, rms] = window(a);
        sounding one = sound(samples, cfo);
        for (const gr_complex response : one.estimate.channel)
            channels.push_back(response * rms);
        snr += from_db(one.estimate.snr_db);
        if (a == 0 || one.estimate.snr_db > best.estimate.snr_db)
            best = std::move(one);
    }
    best.estimate.channel = std::move(channels);
    best.estimate.snr_db = to_db(snr);
    return best;
}

} // namespace gr::ofdmidma
