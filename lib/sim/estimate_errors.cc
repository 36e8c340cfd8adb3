// SPDX-License-Identifier: GPL-3.0-or-later
#include "sim/estimate_errors.h"
#include "dsp/math.h"
#include "frame/cfo.h"
#include "frame/training.h"

namespace gr::ofdmidma {
namespace {

//! In the middle OFDM symbol, phase included.
double moving_channel_error(const frame_format& format,
                            int user,
                            const channel_state& truth,
                            const iteration_record& estimate,
                            int shift)
{
    const int size = format.fft_size();
    const int m = format.preamble_symbols() + format.data_symbols() / 2;
    double error = 0;
    for (const int carrier : format.data_carriers(user)) {
        const int bin = wrap(carrier, size);
        error += power(estimate.phases[m] * estimate.channel[bin] -
                       truth.phases[m] * truth.response(m)[bin] *
                           phasor((carrier + truth.cfo) * shift / size));
    }
    return error / static_cast<double>(format.data_carriers(user).size());
}

} // namespace

void add_estimate_errors(const frame_format& format,
                         const simulated_frame& frame,
                         int user,
                         const iteration_record& estimate,
                         int shift,
                         tally& sums)
{
    const channel_state& truth = frame.truth[user][0].channel;
    const int size = format.fft_size();
    const gr_complex* const response = truth.middle_response();
    sums["estimates"]++;
    sums["cfo_mse"] += std::pow(estimate.cfo - truth.cfo, 2);
    if (frame.links[user].doppler > 0) {
        sums["channel_mse"] += moving_channel_error(format, user, truth, estimate, shift);
        return;
    }

    // A phase can be moved from the channel to all the OFDM symbols, so that one is taken
    // out.
    gr_complex overlap = 0;
    double true_energy = 0;
    for (const int carrier : format.data_carriers(user)) {
        const int bin = wrap(carrier, size);
        overlap += estimate.channel[bin] *
                   std::conj(response[bin] *
                             phasor(static_cast<double>(carrier) * shift / size));
        true_energy += power(response[bin]);
    }
    const auto carriers = static_cast<double>(format.data_carriers(user).size());
    const gr_complex common = unit(overlap) * phasor(-truth.cfo * shift / size);
    double channel_error = 0;
    for (const int carrier : format.data_carriers(user)) {
        const int bin = wrap(carrier, size);
        channel_error += power(estimate.channel[bin] -
                               response[bin] * unit(overlap) *
                                   phasor(static_cast<double>(carrier) * shift / size));
    }
    double phase_error = 0;
    for (int m = format.preamble_symbols(); m < format.frame_symbols(); m++)
        phase_error += std::pow(
            std::arg(estimate.phases[m] * common * std::conj(truth.phases[m])), 2);

    sums["channel_mse"] += channel_error / carriers;
    sums["phase_mse"] += phase_error / format.data_symbols();

    // With no phase between OFDM symbols, only the turn inside the preamble
    // tells the CFO.
    const bool one_symbol = !has_pilots(format);
    const double ofdm_symbols =
        one_symbol ? 1 : format.data_symbols() + training_range(format, user).count;
    const double carriers_sent =
        carriers + static_cast<double>(format.pilot_carriers(user).size());
    const double snr =
        ofdm_symbols * carriers_sent * true_energy / carriers / truth.noise;
    const auto taps = static_cast<double>(frame.links[user].taps.size());
    sums["cfo_crb"] +=
        6 / (snr * std::pow(two_pi * ofdm_symbols * turns_per_symbol(format), 2));
    sums["channel_crb"] += (taps - 0.5) * truth.noise / (ofdm_symbols * carriers_sent);
    sums["phase_crb"] += 1 / snr;
}

} // namespace gr::ofdmidma
