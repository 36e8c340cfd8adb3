// SPDX-License-Identifier: GPL-3.0-or-later
#include "crowd/frame_placer.h"
#include "dsp/level.h"
#include "dsp/math.h"
#include "frame/cfo.h"
#include "frame/training.h"
#include <Eigen/Core>
#include <numeric>

namespace gr::ofdmidma {
namespace {

// All of these are in nats.
//! One OFDM symbol says no more of the frame's edges, whose phase may have wandered.
constexpr float most_in_a_symbol = 3;
constexpr float worth_a_look = 25;
constexpr float certain_slot = 20;
//! Pilots that promise this much evidence in the slot, and get little, are another
//! frame's image.
constexpr float promise_of_a_slot = 60;

constexpr size_t most_starts = 64;
constexpr size_t most_slots_matched = 16;

} // namespace

frame_placer::frame_placer(const frame_format& format, double max_cfo)
    : d_format(format),
      d_max_cfo(max_cfo),
      d_slots(format),
      d_slot(static_cast<size_t>(slot_symbols) * format.symbol_samples())
{
}

int frame_placer::reach() const
{
    return (d_format.data_symbols() / 2 + d_format.preamble_symbols() + 4) *
           d_format.symbol_samples();
}

//! The stretch of a frame's length in which the pilots add up best, and their CFO over
//! it.
std::optional<frame_placer::run> frame_placer::likeliest_run(
    const residual_stream& stream, int64_t window, const pilot_fold& rough) const
{
    const int length = d_format.data_symbols();
    const int side = length / 2;
    const int64_t first = rough.boundary - int64_t{ side } * d_format.symbol_samples();
    const int count = length + 2 * side;
    const std::vector<gr_complex> gains = rough.gains(d_format, stream, first, count);
    const std::vector<float> weights = stream.weights(first, count);
    std::vector<float> totals(count + 1);
    std::partial_sum(weights.begin(), weights.end(), totals.begin() + 1);

    // A window that holds only a part of the frame gives its CFO only roughly.
    std::vector<gr_complex> sums(count + 1);
    std::vector<gr_complex> turned(count);
    const auto add_up = [&](double turns) {
        fill_rotation(1, -turns, count, turned.data());
        for (int m = 0; m < count; m++)
            sums[m + 1] = sums[m] + weights[m] * gains[m] * turned[m];
    };
    int best = side;
    double best_turns = 0;
    float best_score = 0;
    for (int step = -4; step <= 4; step++) {
        add_up(0.4 * step / length);
        for (int m = 0; m <= 2 * side; m++) {
            const float score = power(sums[m + length] - sums[m]) /
                                (totals[m + length] - totals[m] + 1e-3F);
            if (score > best_score)
                std::tie(best_score, best, best_turns) =
                    std::tuple(score, m, 0.4 * step / length);
        }
    }
    add_up(best_turns);
    // The next window has more of it.
    if (8 * std::abs(best - side) > 3 * length + 8)
        return std::nullopt;

    // The turn from its earlier half to its later one, each at its centre of weight.
    const auto centre = [&](int from, int to) {
        float moment = 0;
        for (int m = from; m < to; m++)
            moment += weights[m] * static_cast<float>(m);
        return moment / (totals[to] - totals[from] + 1e-9F);
    };
    const auto middle =
        static_cast<int>(std::lower_bound(&totals[best],
                                          &totals[best + length],
                                          (totals[best] + totals[best + length]) / 2) -
                         totals.data());
    const double turn = std::arg((sums[best + length] - sums[middle]) *
                                 std::conj(sums[middle] - sums[best])) /
                        two_pi;
    const double apart = std::max<double>(
        centre(middle, best + length) - centre(best, middle), length / 8.0);
    return run{ window + int64_t{ best - side } * d_format.symbol_samples(),
                rough.cfo + (best_turns + turn / apart) / turns_per_symbol(d_format) };
}

//! The starts near \p data's under which the pilots are likeliest, each with its
//! log-likelihood.
std::vector<std::pair<float, int64_t>>
frame_placer::starts_by_pilots(const residual_stream& stream,
                               int64_t window,
                               int64_t data,
                               const pilot_fold& pilots) const
{
    const int length = d_format.data_symbols();
    const int size = d_format.symbol_samples();
    const int side = length / 2;
    const int64_t first = pilots.boundary - (data - window) - int64_t{ side } * size;
    const std::vector<gr_complex> gains =
        pilots.gains(d_format, stream, first, length + 2 * side);
    const float* const noise = stream.powers(first);
    std::vector<float> sums(gains.size() + 1);
    for (size_t m = 0; m < gains.size(); m++) {
        const float snr = pilots.power * static_cast<float>(pilots.waveform.size()) /
                          (noise[m] + pilots.power);
        sums[m + 1] = sums[m] + std::clamp(snr * (2 * gains[m].real() - 1),
                                           -most_in_a_symbol,
                                           most_in_a_symbol);
    }

    std::vector<std::pair<float, int64_t>> starts;
    for (int m = 0; m <= 2 * side; m++)
        starts.emplace_back(sums[m + length] - sums[m],
                            first + int64_t{ m - d_format.preamble_symbols() } * size -
                                d_format.prefix_samples() / 2);
    const auto kept =
        starts.begin() + static_cast<ptrdiff_t>(std::min(most_starts, starts.size()));
    std::partial_sort(starts.begin(), kept, starts.end(), std::greater<>());
    starts.erase(kept, starts.end());
    while (starts.back().first < starts[0].first - worth_a_look)
        starts.pop_back();
    return starts;
}

float frame_placer::copy_slot(const residual_stream& stream,
                              int antenna,
                              const placement& frame)
{
    const int64_t slot =
        frame.start +
        int64_t{ training_range(d_format, frame.user).first } * d_format.symbol_samples();
    return normalize(
        stream.at(antenna, slot), static_cast<int>(d_slot.size()), d_slot.data(), true);
}

slot_match frame_placer::match_slot(const residual_stream& stream, const placement& frame)
{
    slot_match all;
    for (int a = 0; a < stream.antennas(); a++) {
        const float rms = copy_slot(stream, a, frame);
        const slot_match one =
            d_slots.match(&d_slot[d_format.prefix_samples()], frame.cfo);
        all.evidence += one.evidence;
        all.power += one.power * rms * rms / static_cast<float>(stream.antennas());
    }
    return all;
}

slot_meter::sounding frame_placer::sound(const residual_stream& stream,
                                         const placement& frame)
{
    return d_slots.sound_antennas(stream.antennas(), frame.cfo, [&](int antenna) {
        return std::pair(&d_slot[d_format.prefix_samples()],
                         copy_slot(stream, antenna, frame));
    });
}

std::pair<int64_t, float> frame_placer::likeliest_start(const residual_stream& stream,
                                                        const placement& frame,
                                                        const channel_state& channel,
                                                        int antenna,
                                                        float scale) const
{
    const int size = d_format.fft_size();
    const int first = training_range(d_format, frame.user).first;
    // The pilot carriers are left out, as they look alike in training and in data.
    const aligned_vector<float> signs = training_symbol(d_format, frame.user);
    Eigen::VectorXcf expected = Eigen::VectorXcf::Zero(size);
    Eigen::VectorXcf tone(size);
    for (const int carrier : d_format.data_carriers(frame.user)) {
        const int bin = wrap(carrier, size);
        const gr_complex gain = signs[bin] * channel.responses[0][bin] *
                                unit(channel.phases[first]) /
                                (scale * std::sqrt(static_cast<float>(size)) + 1e-30F);
        fill_rotation(gain * phasor(-channel.cfo * (size - 1) / 2 / size),
                      (carrier + channel.cfo) / size,
                      size,
                      tone.data());
        expected += tone;
    }

    std::pair<int64_t, float> best{ frame.start, 0 };
    float best_likelihood = -INFINITY;
    for (const auto& [by_pilots, start] : frame.starts) {
        float evidence = 0;
        for (int m = 0; m < slot_symbols; m++) {
            const int64_t later =
                start - frame.start + int64_t{ m } * d_format.symbol_samples();
            const auto heard = Eigen::VectorXcf::Map(
                stream.at(antenna,
                          frame.start + later +
                              int64_t{ first } * d_format.symbol_samples() +
                              d_format.prefix_samples()),
                size);
            const float without = heard.squaredNorm() + 1e-36F;
            const float with =
                (heard -
                 expected * phasor(channel.cfo * static_cast<double>(later) / size))
                    .squaredNorm() +
                1e-3F * without;
            evidence += static_cast<float>(size) * std::log(without / with);
        }
        if (by_pilots + evidence > best_likelihood) {
            best_likelihood = by_pilots + evidence;
            best = { start, evidence };
        }
    }
    return best;
}

bool frame_placer::is_jammed(const residual_stream& stream, const placement& frame) const
{
    const int64_t slot =
        frame.start +
        int64_t{ training_range(d_format, frame.user).first } * d_format.symbol_samples();
    return stream.mean_power(slot, slot_symbols) > 4 * frame.power;
}

std::optional<placement> frame_placer::place(const residual_stream& stream,
                                             int64_t window,
                                             const device_line& line)
{
    const std::optional<run> data = likeliest_run(
        stream,
        window,
        fold_pilots(d_format, stream, window, line.user, line.cfo, d_max_cfo));
    if (!data)
        return std::nullopt;
    const pilot_fold pilots =
        fold_pilots(d_format, stream, data->first, line.user, data->cfo, d_max_cfo);
    if (pilots.is_spur)
        return std::nullopt;

    const auto carriers =
        static_cast<float>(d_format.data_carriers(line.user).size() + 2);
    placement frame{ line.user, pilots.cfo, 0, pilots.power * carriers / 2, 0 };
    frame.starts = starts_by_pilots(stream, window, data->first, pilots);
    // All users send the same training, so the clearest slot may be another frame's.
    std::pair<float, int64_t> best{ -INFINITY, 0 };
    for (size_t i = 0; i < std::min(frame.starts.size(), most_slots_matched); i++) {
        frame.start = frame.starts[i].second;
        best = std::max(best,
                        { frame.starts[i].first +
                              std::min(match_slot(stream, frame).evidence, certain_slot),
                          frame.start });
    }
    frame.start = best.second;

    slot_match slot = match_slot(stream, frame);
    // One of a strong slot's two symbols is enough to seem certain.
    for (const int side : { -1, 1 }) {
        placement beside{ frame.user,
                          frame.cfo,
                          best.second + int64_t{ side } * d_format.symbol_samples(),
                          0,
                          0 };
        if (slot.evidence < certain_slot)
            break;
        if (const slot_match other = match_slot(stream, beside);
            other.evidence > slot.evidence + certain_slot) {
            slot = other;
            frame.start = beside.start;
        }
    }
    frame.evidence = slot.evidence;
    const float noise = stream.mean_power(data->first, d_format.data_symbols());
    const float promise = 2 * carriers * frame.power / (noise + frame.power);
    if (promise > promise_of_a_slot / 2 && slot.evidence < 2 && frame.power < noise / 2 &&
        !is_jammed(stream, frame))
        return std::nullopt;
    if (slot.evidence >= certain_slot) {
        // Two pilots may both be faded, and the slot shows the whole band.
        frame.power = slot.power * carriers / static_cast<float>(d_format.fft_size());
        const slot_meter::sounding paths = sound(stream, frame);
        const double centre =
            (paths.estimate.delay + paths.last_delay - d_format.prefix_samples()) / 2;
        frame.start += std::lround(centre);
        for (auto& each : frame.starts)
            each.second += std::lround(centre);
    }
    return frame;
}

} // namespace gr::ofdmidma
