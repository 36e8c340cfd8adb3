// SPDX-License-Identifier: GPL-3.0-or-later
#include "detection/frame_demapper.h"
#include "detection/demapper.h"
#include "frame/antennas.h"
#include "frame/cfo.h"

namespace gr::ofdmidma {
namespace {

user_gain gain_from(const user_view& user, int m)
{
    return { &user.channel->phases[m], user.channel->response(m) };
}

} // namespace

void demap_frame(const frame_format& format,
                 const std::vector<antenna_view>& antennas,
                 interference treatment,
                 grid<llr_t>& llrs)
{
    const int bits = format.bits_per_symbol();
    const user_view& own = antennas[0].own;
    const auto count = static_cast<int>(antennas[0].interferers.size());
    interferer others[max_antennas][max_interferers];
    demapper_input inputs[max_antennas];

    bool moves = own.channel->moves();
    float couplings[max_interferers];
    for (int v = 0; v < count; v++) {
        const channel_state& its = *antennas[0].interferers[v].channel;
        couplings[v] = cfo_coupling(its.cfo - own.channel->cfo, format.fft_size());
        moves = moves || its.moves();
    }
    const auto priors = [&](const user_view& user, int m) {
        return user.variance < 1 || bits == 1 ? (*user.extrinsic)[m] : nullptr;
    };
    const bool rough = treatment == interference::likeliest && count == 1;
    const auto demap_run = bits == 1 ? demap_bpsk : rough ? demap_roughly : demap_qam;

    for_each_run(format, format.preamble_symbols(), moves, [&](int m, row_span span) {
        for (size_t a = 0; a < antennas.size(); a++) {
            const antenna_view& at = antennas[a];
            for (int v = 0; v < count; v++) {
                const user_view& other = at.interferers[v];
                others[a][v] = { gain_from(other, m),
                                 couplings[v],
                                 (*other.symbols)[m],
                                 other.symbols->variance(m),
                                 priors(other, m) };
            }
            inputs[a] = { span,
                          (*at.spectrum)[m],
                          at.precision,
                          gain_from(at.own, m),
                          others[a],
                          count,
                          treatment != interference::gaussian,
                          bits,
                          at.spectrum->size(),
                          priors(own, m),
                          a + 1 < antennas.size() ? &inputs[a + 1] : nullptr };
        }
        demap_run(inputs[0], llrs[m]);
    });
}

} // namespace gr::ofdmidma
