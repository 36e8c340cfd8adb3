// SPDX-License-Identifier: GPL-3.0-or-later
#include "sim/frame_source.h"
#include "channel/uplink_channel.h"
#include "dsp/math.h"
#include "frame/cfo.h"
#include "frame/training.h"
#include "sim/deep_fades.h"
#include "sim/random_links.h"
#include <numeric>

namespace gr::ofdmidma {
namespace {

//! A frame that must be found has at least this much noise on each side.
constexpr int noise_margin = 400;

//! Equation (4) of Poveda, Ferré and Grivel, in which a CFO's phase starts anew in each
//! OFDM symbol.
void turn_each_symbol(const frame_format& format,
                      double cfo,
                      std::vector<gr_complex>& burst)
{
    std::vector<gr_complex> ramp(format.symbol_samples());
    const double middle = format.prefix_samples() + (format.fft_size() - 1) / 2.0;
    fill_rotation(phasor(-cfo * middle / format.fft_size()),
                  cfo / format.fft_size(),
                  format.symbol_samples(),
                  ramp.data());
    for (size_t n = 0; n < burst.size(); n++)
        burst[n] *= ramp[n % ramp.size()];
}

} // namespace

std::vector<gr_complex> cut_out(const scenario& setting, const simulated_frame& frame)
{
    std::vector<gr_complex> samples;
    for (size_t first = frame.start; first < frame.samples.size();
         first += frame.samples.size() / setting.antennas)
        samples.insert(samples.end(),
                       &frame.samples[first],
                       &frame.samples[first] + setting.format.frame_samples());
    return samples;
}

frame_source::frame_source(const scenario& setting) : d_setting(setting)
{
    check_scenario(setting);
    for (int user = 0; user < setting.format.users(); user++)
        d_modulators.emplace_back(setting.format, user);
}

simulated_frame frame_source::frame(uint64_t seed, uint64_t index, bool with_truth)
{
    const frame_format& format = d_setting.format;
    splitmix random = frame_random(seed, index);
    simulated_frame made;
    made.links = draw_links(d_setting, random);
    if (d_setting.deep_fades)
        made.weight = deepen_fades(
            d_setting, tap_powers(d_setting), made.links, splitmix(~splitmix(random)()));
    std::vector<user_link> applied = made.links;
    std::vector<std::vector<gr_complex>> bursts;
    for (int user = 0; user < format.users(); user++) {
        const packet& content = made.sent.emplace_back(packet{
            static_cast<uint16_t>(index), random_bytes(format.max_payload(), random) });
        bursts.push_back(d_modulators[user].burst(content.payload, content.seq));
        if (!has_pilots(format))
            turn_each_symbol(format, std::exchange(applied[user].cfo, 0), bursts.back());
    }

    // The noise before comes last, so that the frame is the same whether it must be found
    // or not.
    const uint64_t channel_seed = random();
    made.start =
        d_setting.detect ? noise_margin + static_cast<int>(random() % noise_margin) : 0;
    const uint64_t noise_seed = random();
    made.truth.resize(with_truth ? format.users() : 0);
    for (int a = 0; a < d_setting.antennas; a++) {
        uplink_channel channel(format, applied, d_setting.ebn0_db, channel_seed, a);
        std::vector<std::vector<gr_complex>> carriers(made.truth.size());
        for (size_t user = 0; user < carriers.size(); user++)
            channel.links()[user].trace_carrier(&carriers[user]);
        for (const std::vector<gr_complex>& part :
             { uplink_channel(format, { user_link() }, d_setting.ebn0_db, noise_seed, a)
                   .run({ {} }, made.start),
               channel.run(bursts,
                           format.frame_samples() +
                               (d_setting.detect ? noise_margin : 0)) })
            made.samples.insert(made.samples.end(), part.begin(), part.end());

        for (int user = 0; with_truth && user < format.users(); user++) {
            user_truth& truth = made.truth[user].emplace_back(user_truth{
                truth_of(applied[user], channel.links()[user], carriers[user].data()) });
            truth.channel.cfo = made.links[user].cfo;
            if (format.users() == 1)
                truth.symbols.emplace(format, user)
                    .set_chips(chips_of(user, made.sent[user]));
        }
    }
    return made;
}

const grid<uint8_t>& frame_source::chips_of(int user, const packet& content)
{
    return d_codes.try_emplace(user, d_setting.format, user)
        .first->second.chips_of(pack(content, d_setting.format.packet_bits() / 8));
}

channel_state frame_source::truth_of(const user_link& link,
                                     const link_model& model,
                                     const gr_complex* carrier) const
{
    const frame_format& format = d_setting.format;
    const int size = format.fft_size();
    channel_state truth;
    truth.preamble_symbols = format.preamble_symbols();
    truth.noise =
        static_cast<float>(from_db(format.ebn0_over_esn0_db() - d_setting.ebn0_db));

    aligned_vector<gr_complex> ramp(size);
    cfo_ramp(-link.cfo, 1, ramp);
    for (int m = 0; m < format.frame_symbols(); m++, carrier += format.symbol_samples())
        truth.phases.push_back(unit(std::inner_product(
            ramp.begin(), ramp.end(), carrier + format.prefix_samples(), gr_complex())));

    truth.responses = { link.clock_ppm == 0 && link.doppler == 0 ? 1
                                                                 : format.frame_symbols(),
                        size };
    truth.slopes = { link.doppler == 0 ? 0 : format.frame_symbols(), size };
    for (int m = 0; m < truth.responses.rows(); m++) {
        const double middle = (m + 1) * format.symbol_samples() - (size + 1) / 2.0;
        const double delay = link.delay - (middle - link.delay) * link.clock_ppm * 1e-6;
        for (size_t t = 0; t < link.taps.size(); t++) {
            if (link.taps[t] == gr_complex())
                continue;
            // Gauss's two points give the line that fits the window best.
            const double reach = size / std::sqrt(12.0);
            const gr_complex early = model.tap_at(t, middle - reach);
            const gr_complex late = model.tap_at(t, middle + reach);
            const std::vector<gr_complex> path =
                path_response(format, delay + static_cast<double>(t));
            for (int bin = 0; bin < size; bin++) {
                truth.responses[m][bin] += (early + late) / 2.0F * path[bin];
                if (link.doppler > 0)
                    truth.slopes[m][bin] += (late - early) * std::sqrt(3.0F) * path[bin];
            }
        }
    }
    return truth;
}

} // namespace gr::ofdmidma
