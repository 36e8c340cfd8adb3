// SPDX-License-Identifier: GPL-3.0-or-later
#include "receiver/antenna_branch.h"
#include "dsp/math.h"
#include "dsp/vectorized.h"
#include "frame/cfo.h"
#include <Eigen/Core>
#include <array>

namespace gr::ofdmidma {

namespace {

constexpr int leakage_reach = 12;

//! The frame's parts, and a waveform and its motion for each user.
constexpr int most_terms = max_stride + 2 * (max_interferers + 1);

} // namespace

antenna_branch::antenna_branch(const frame_format& format,
                               int user,
                               const recipe& parts,
                               const packet_decoder& decoder)
    : d_format(format),
      d_cells(parts.cells(format)),
      d_comb(format, d_cells, user),
      d_data_bins(bins_of(d_cells.data_carriers(user), d_comb.size)),
      d_is_data_part(2L * d_comb.size),
      d_recipe(parts),
      d_segments(cut_into_segments(d_cells, user)),
      d_blocks(cut_into_segments(d_cells, user, 1)),
      d_estimator(parts.estimator(format, user)),
      d_noise(d_cells, user),
      d_decoder(decoder),
      d_rotation(d_comb),
      d_spectrum(format.frame_blocks(), d_comb.size, batched_fft::direction::forward),
      d_waveform(format.frame_blocks(), d_comb.size, batched_fft::direction::inverse),
      d_ramps(most_terms, d_comb.size),
      d_doubtful(d_comb.size),
      d_leaked(d_comb.size)
{
    for (const ptrdiff_t bin : d_data_bins)
        d_is_data_part[2 * bin] = d_is_data_part[2 * bin + 1] = 1;
}

void antenna_branch::start(const user_estimate& estimate, float scale)
{
    d_estimator->start(estimate, scale);
    follow_cfo();
    d_rivals.clear();
    d_has_waveform = d_has_motion = false;
}

void antenna_branch::acquire()
{
    d_estimator->acquire(seen());
    follow_cfo();
}

void antenna_branch::estimate()
{
    d_estimator->update(seen());
    follow_cfo();
}

void antenna_branch::follow_cfo()
{
    if (d_recipe.corrects_cfo && d_estimator->cfo() != d_rotation.cfo())
        d_rotation.set(d_estimator->cfo());
}

void antenna_branch::separate(const gr_complex* frame,
                              const peers& others,
                              const by_part& weights)
{
    d_removed_cfo = corrected_cfo();
    subtract(frame, others, d_rotation, weights);
    d_spectrum.execute();
}

const grid<gr_complex>& antenna_branch::residual(const gr_complex* frame,
                                                 const peers& others)
{
    const window_rotation none(d_comb);
    subtract(frame, others, none, none.matched());
    return d_spectrum.input();
}

void antenna_branch::subtract(const gr_complex* frame,
                              const peers& others,
                              const window_rotation& removed,
                              const by_part& weights)
{
    d_revision++;
    // The ramps also carry the scale of the two FFTs, and the minus sign.
    const int size = d_comb.size;
    const auto window = static_cast<float>(d_format.fft_size());
    std::array<weighted_rows, most_terms> terms{};
    int count = 0;
    const auto add_term = [&](const gr_complex* rows, int stride, auto weight_at) {
        gr_complex* const ramp = d_ramps[count];
        const gr_complex* const turned = removed.ramp();
        vectorized([=] {
            for (int p = 0; p < size; p++)
                ramp[p] = weight_at(p) * std::conj(turned[p]);
        });
        terms.at(count++) = { rows, stride, ramp };
    };
    const gr_complex* part = frame + d_format.prefix_samples();
    for (int q = 0; q < d_comb.stride; q++, part += size)
        add_term(part,
                 d_format.block_samples(),
                 [weight = weights.at(q) / std::sqrt(window)](int) { return weight; });

    const auto take_away = [&](const antenna_branch& user) {
        const gr_complex* const ramp = user.d_rotation.ramp();
        gr_complex gain = 0;
        gr_complex timed = 0;
        for (int q = 0; q < d_comb.stride; q++) {
            const gr_complex share =
                weights.at(q) * user.d_rotation.turns().at(q) / -window;
            gain += share;
            timed += share * (static_cast<float>(q * size) - (window - 1) / 2);
        }
        if (&user != this && user.d_has_waveform)
            add_term(user.d_waveform.output().data(), size, [=](int p) {
                return gain * ramp[p];
            });
        // The motion grows with the time from the middle of the window.
        if (user.d_has_motion)
            add_term(user.d_motion.value().output().data(), size, [=](int p) {
                return (timed + gain * static_cast<float>(p)) * ramp[p] * (1 / window);
            });
    };
    for (const antenna_branch* other : others)
        take_away(*other);
    if (d_has_motion)
        take_away(*this);
    mix_rows({ d_format.frame_blocks(), size },
             terms.data(),
             count,
             d_spectrum.input().data());
    for (const int block : d_decoder.erased())
        std::fill_n(d_spectrum.input()[block], size, 0);
}

bool antenna_branch::cfo_moved() const
{
    // At this offset the carriers leak 35 dB below themselves.
    return std::abs(corrected_cfo() - d_removed_cfo) > 0.01;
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
                    its.has_extrinsic() || d_format.bits_per_symbol() == 1
                        ? its.extrinsic()[row]
                        : nullptr };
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
             d_recipe.symbols == feedback::extrinsic && d_decoder.has_extrinsic()
                 ? d_decoder.extrinsic()[row]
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
    d_has_waveform = true;

    d_has_motion = d_estimator->slope(0) != nullptr && d_recipe.corrects_cfo;
    if (!d_has_motion)
        return;
    if (!d_motion)
        d_motion.emplace(
            d_format.frame_blocks(), d_comb.size, batched_fft::direction::inverse);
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
    const auto parts =
        Eigen::ArrayXf::Map(reinterpret_cast<const float*>(response()), 2L * d_comb.size);
    return (parts.square() *
            Eigen::ArrayXf::MapAligned(d_is_data_part.data(), parts.size()))
               .sum() /
           static_cast<float>(d_data_bins.size());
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
    for (const int bin : d_data_bins)
        doubtful[bin] = doubtful[size + bin] = d_decoder.doubt() * power(middle[bin]);
    for (int above = -leakage_reach; above <= leakage_reach; above++) {
        const float coupling =
            above == 0 ? 0 : cfo_coupling(corrected_cfo() - cfo + above, size);
        const float* const source = &doubtful[wrap(above, size)];
        for (int bin = 0; bin < size; bin++)
            noise[bin] += coupling * coupling * source[bin];
    }
}

void antenna_branch::assume_noise(float noise, const grid<float>* precision)
{
    d_noise.set_white(noise);
    d_cell_precision = precision;
}

void antenna_branch::transform(const gr_complex* frame)
{
    residual(frame, {});
    d_spectrum.execute();
}

void antenna_branch::pool_noise()
{
    // The difference of two noisy powers can be negative.
    constexpr float least_share = 0.02F;
    float energy = 0;
    for (int m = d_format.preamble_blocks(); m < d_format.frame_blocks(); m++)
        for (const int bin : d_data_bins)
            energy += power(d_spectrum.output()[m][bin]);
    const float received =
        energy / static_cast<float>(d_format.data_blocks() * d_data_bins.size());
    d_noise.set_white(
        std::max(received - signal_power(), least_share * received + 1e-10F));
}

std::vector<gr_complex> antenna_branch::constellation() const
{
    // One block from each segment shows the whole frame.
    std::vector<gr_complex> symbols;
    for (size_t s = 1; s < d_segments.size(); s++) {
        const user_gain gain = gain_from(d_segments[s].first_row);
        for (const int bin : d_data_bins) {
            const gr_complex expected = gain.block_phase[0] * gain.response[bin];
            symbols.push_back(d_spectrum.output()[d_segments[s].first_row][bin] *
                              std::conj(expected) / (power(expected) + 1e-20F));
        }
    }
    return symbols;
}

std::vector<gr_complex> antenna_branch::channel() const
{
    std::vector<gr_complex> by_bin(d_format.fft_size());
    for (int column = 0; column < d_comb.size; column++)
        by_bin[d_comb.bin_of(column)] = response()[column];
    return by_bin;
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
