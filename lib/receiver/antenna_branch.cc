// SPDX-License-Identifier: GPL-3.0-or-later
#include "receiver/antenna_branch.h"
#include "dsp/math.h"
#include "frame/cfo.h"
#include <array>

namespace gr::ofdmidma {

namespace {

constexpr int leakage_reach = 12;

} // namespace

antenna_branch::antenna_branch(const frame_format& format,
                               int user,
                               const recipe& parts,
                               const packet_decoder& decoder)
    : d_format(format),
      d_user(user),
      d_recipe(parts),
      d_segments(cut_into_segments(format, user)),
      d_blocks(cut_into_segments(format, user, 1)),
      d_estimator(parts.estimator(format, user)),
      d_noise(format, user),
      d_decoder(decoder),
      d_spectrum(
          format.frame_blocks(), format.fft_size(), batched_fft::direction::forward),
      d_waveform(
          format.frame_blocks(), format.fft_size(), batched_fft::direction::inverse),
      d_ramps(2L * format.users(), aligned_vector<gr_complex>(format.fft_size())),
      d_doubtful(format.fft_size()),
      d_leaked(format.fft_size())
{
    if (format.style() == frame_style::ofdma)
        d_ofdma.emplace(format, user);
}

void antenna_branch::start(const user_estimate& estimate, float scale)
{
    d_estimator->start(estimate, scale);
    d_rivals.clear();
    d_has_motion = false;
}

void antenna_branch::separate(const gr_complex* frame, const peers& others)
{
    d_removed_cfo = corrected_cfo();
    subtract(frame, others, d_removed_cfo);
    d_spectrum.execute();
}

const grid<gr_complex>&
antenna_branch::subtract(const gr_complex* frame, const peers& others, double cfo)
{
    // The ramps also carry the scale of the two FFTs, and the minus sign.
    const int size = d_format.fft_size();
    cfo_ramp(-cfo, 1 / std::sqrt(static_cast<float>(size)), d_ramps[0]);
    std::array<weighted_rows, 2 * (max_interferers + 1)> terms{};
    terms[0] = { frame + d_format.prefix_samples(),
                 d_format.block_samples(),
                 d_ramps[0].data() };
    int count = 1;
    const auto take_away =
        [&](const antenna_branch& user, const batched_fft& part, bool grows) {
            aligned_vector<gr_complex>& ramp = d_ramps[count];
            cfo_ramp(user.corrected_cfo() - cfo, -1 / static_cast<float>(size), ramp);
            for (int n = 0; grows && n < size; n++)
                ramp[n] *=
                    static_cast<float>(2 * n + 1 - size) / static_cast<float>(2 * size);
            terms.at(count++) = { part.output().data(), size, ramp.data() };
        };
    for (const antenna_branch* other : others) {
        take_away(*other, other->d_waveform, false);
        if (other->d_has_motion)
            take_away(*other, other->d_motion.value(), true);
    }
    if (d_has_motion)
        take_away(*this, d_motion.value(), true);
    mix_rows({ d_format.frame_blocks(), size },
             terms.data(),
             count,
             d_spectrum.input().data());
    for (const int block : d_decoder.erased())
        std::fill_n(d_spectrum.input()[block], size, 0);
    return d_spectrum.input();
}

bool antenna_branch::cfo_moved() const
{
    // At this offset the carriers leak 35 dB below themselves.
    return std::abs(corrected_cfo() - d_removed_cfo) > 0.01;
}

bool antenna_branch::demap_ofdma(grid<llr_t>& llrs)
{
    if (d_ofdma)
        d_ofdma->demap(seen(), *d_estimator, llrs);
    return d_ofdma.has_value();
}

void antenna_branch::meet(const peers& doubtful)
{
    d_rivals.clear();
    for (const antenna_branch* other : doubtful)
        d_rivals.push_back({ other->d_estimator.get(),
                             coupling_with(*other),
                             &other->d_decoder.symbols(),
                             other->d_decoder.doubt() });
}

demapper_input antenna_branch::demapper_view(const segment& run,
                                             const peers& doubtful,
                                             interferer* room) const
{
    const int row = run.first_row;
    for (size_t v = 0; v < doubtful.size(); v++) {
        const packet_decoder& its = doubtful[v]->d_decoder;
        room[v] = { doubtful[v]->gain_from(row),
                    coupling_with(*doubtful[v]),
                    its.symbols()[row],
                    its.symbols().variance(row),
                    its.extrinsic()[row] };
    }
    return { run.span,
             d_spectrum.output()[row],
             d_noise.precision(),
             gain_from(row),
             room,
             static_cast<int>(doubtful.size()),
             d_recipe.demaps_jointly,
             d_format.bits_per_symbol(),
             d_spectrum.output().size(),
             d_recipe.symbols == feedback::extrinsic ? d_decoder.extrinsic()[row]
                                                     : nullptr };
}

void antenna_branch::reconstruct()
{
    for (const segment& segment : segments({})) {
        const user_gain gain = gain_from(segment.first_row);
        apply_gains(segment.span,
                    d_decoder.symbols()[segment.first_row],
                    gain.block_phase,
                    gain.response,
                    d_waveform.input()[segment.first_row]);
    }
    d_waveform.execute();

    d_has_motion = d_estimator->slope(0) != nullptr && d_recipe.corrects_cfo;
    if (!d_has_motion)
        return;
    if (!d_motion)
        d_motion.emplace(d_format.frame_blocks(),
                         d_format.fft_size(),
                         batched_fft::direction::inverse);
    for (const segment& segment : d_blocks) {
        const int row = segment.first_row;
        apply_gains(segment.span,
                    d_decoder.symbols()[row],
                    d_estimator->block_phases() + row,
                    d_estimator->slope(row),
                    d_motion->input()[row]);
    }
    d_motion->execute();
}

float antenna_branch::signal_power() const
{
    float sum = 0;
    const gr_complex* const middle = response();
    for (const int carrier : d_format.data_carriers(d_user))
        sum += power(middle[wrap(carrier, d_format.fft_size())]);
    return sum / static_cast<float>(d_format.data_carriers(d_user).size());
}

void antenna_branch::measure_noise(const peers& others)
{
    std::fill(d_doubtful.begin(), d_doubtful.end(), 0.0F);
    const auto add = [&](const antenna_branch& user) {
        const float coupling = coupling_with(user);
        const float share = coupling * coupling * user.d_decoder.doubt();
        const gr_complex* const response = user.response();
        for (size_t bin = 0; bin < d_doubtful.size(); bin++)
            d_doubtful[bin] += share * power(response[bin]);
    };
    add(*this);
    for (const antenna_branch* other : others)
        if (!d_format.disjoint())
            add(*other);

    std::fill(d_leaked.begin(), d_leaked.end(), 0.0F);
    for (const antenna_branch* other : others)
        if (!other->d_decoder.result() && d_recipe.corrects_cfo)
            other->add_leakage(corrected_cfo(), d_leaked);
    // A noise that is known is all that is left once everyone is cancelled.
    const std::optional<float> known = d_estimator->known_noise();
    if (known && d_recipe.corrects_cfo &&
        static_cast<int>(others.size()) == d_format.users() - 1)
        d_noise.set(*known + 1e-5F, d_leaked.data());
    else
        d_noise.update(d_estimator->residual(), d_doubtful.data(), d_leaked.data());
}

//! What this user's doubt puts on other carriers than its own, when \p cfo is removed.
void antenna_branch::add_leakage(double cfo, std::vector<float>& noise) const
{
    const int size = d_format.fft_size();
    const gr_complex* const middle = response();
    // Twice over, so that a shifted read needs no wrapping.
    std::vector<float> doubtful(2L * size);
    for (const int carrier : d_format.data_carriers(d_user))
        doubtful[wrap(carrier, size)] = doubtful[size + wrap(carrier, size)] =
            d_decoder.doubt() * power(middle[wrap(carrier, size)]);
    for (int above = -leakage_reach; above <= leakage_reach; above++) {
        const float coupling =
            above == 0 ? 0 : cfo_coupling(corrected_cfo() - cfo + above, size);
        const float* const source = &doubtful[wrap(above, size)];
        for (int bin = 0; bin < size; bin++)
            noise[bin] += coupling * coupling * source[bin];
    }
}

void antenna_branch::measure_leakage(const peers& others)
{
    const float noise = d_estimator->known_noise().value() + 1e-5F;
    d_noise.set_white(noise);
    std::vector<ofdma_demapper::party> doubtful;
    for (const antenna_branch* other : others)
        if (!other->d_decoder.result())
            doubtful.push_back({ other->d_user,
                                 other->d_estimator.get(),
                                 &other->d_decoder.symbols(),
                                 other->signal_power() * other->d_decoder.doubt() });
    d_ofdma.value().measure(noise, corrected_cfo(), doubtful);
}

void antenna_branch::transform(const gr_complex* frame)
{
    subtract(frame, {}, 0);
    d_spectrum.execute();
}

void antenna_branch::pool_noise()
{
    // The difference of two noisy powers can be negative.
    constexpr float least_share = 0.02F;
    float energy = 0;
    for (int m = d_format.preamble_blocks(); m < d_format.frame_blocks(); m++)
        for (const int carrier : d_format.data_carriers(d_user))
            energy += power(d_spectrum.output()[m][wrap(carrier, d_format.fft_size())]);
    const float received =
        energy / static_cast<float>(d_format.data_blocks() *
                                    d_format.data_carriers(d_user).size());
    d_noise.set_white(
        std::max(received - signal_power(), least_share * received + 1e-10F));
}

std::vector<gr_complex> antenna_branch::constellation() const
{
    // One block from each segment shows the whole frame.
    std::vector<gr_complex> symbols;
    for (size_t s = 1; s < d_segments.size(); s++) {
        const user_gain gain = gain_from(d_segments[s].first_row);
        for (const int carrier : d_format.data_carriers(d_user)) {
            const int bin = wrap(carrier, d_format.fft_size());
            const gr_complex expected = gain.block_phase[0] * gain.response[bin];
            symbols.push_back(d_spectrum.output()[d_segments[s].first_row][bin] *
                              std::conj(expected) / (power(expected) + 1e-20F));
        }
    }
    return symbols;
}

const gr_complex* antenna_branch::response() const
{
    return d_estimator->response(d_format.preamble_blocks() + d_format.data_blocks() / 2);
}

const std::vector<segment>& antenna_branch::segments(const peers& others) const
{
    const auto moves = [](const antenna_branch* user) {
        return user->d_estimator->moves();
    };
    return moves(this) || std::any_of(others.begin(), others.end(), moves) ? d_blocks
                                                                           : d_segments;
}

user_gain antenna_branch::gain_from(int block) const
{
    return { d_estimator->block_phases() + block, d_estimator->response(block) };
}

float antenna_branch::coupling() const
{
    return cfo_coupling(d_estimator->cfo() - corrected_cfo(), d_format.fft_size());
}

float antenna_branch::coupling_with(const antenna_branch& other) const
{
    return cfo_coupling(other.corrected_cfo() - corrected_cfo(), d_format.fft_size());
}

} // namespace gr::ofdmidma
