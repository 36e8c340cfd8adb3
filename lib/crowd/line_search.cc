// SPDX-License-Identifier: GPL-3.0-or-later
#include "crowd/line_search.h"
#include "dsp/math.h"
#include "dsp/vectorized.h"
#include "frame/cfo.h"
#include <set>

namespace gr::ofdmidma {
namespace {

constexpr int teeth_of_a_pilot = 3;
//! Below this share of the strongest line, a line may be its side lobe.
constexpr float side_lobe_share = 0.04F;
constexpr size_t most_lines = 24;

int padded_for_lines(int length)
{
    int size = 64;
    while (size < 2 * length)
        size *= 2;
    return size;
}

} // namespace

line_search::line_search(const frame_format& format, double max_cfo)
    : d_format(format),
      d_reach(static_cast<int>(std::ceil(2 * max_cfo * turns_per_symbol(format)))),
      d_teeth([&] {
          std::set<int> teeth;
          for (int user = 0; user < format.users(); user++)
              for (const int carrier : format.pilot_carriers(user))
                  for (int tooth = tooth_of(carrier, -d_reach) - 1;
                       tooth <= tooth_of(carrier, d_reach - 1) + 1;
                       tooth++)
                      teeth.insert(tooth);
          return std::vector<int>(teeth.begin(), teeth.end());
      }()),
      d_cells(format.data_symbols(),
              format.symbol_samples(),
              batched_fft::direction::forward),
      d_over_time(static_cast<int>(d_teeth.size()),
                  padded_for_lines(format.data_symbols()),
                  batched_fft::direction::forward),
      d_powers(d_over_time.input().rows(), d_over_time.input().columns())
{
}

//! The tooth that is nearest to a pilot whose CFO lies in this half turn.
int line_search::tooth_of(int carrier, int half_turns) const
{
    return static_cast<int>(
        std::floor(carrier * turns_per_symbol(d_format) + half_turns / 2.0 + 0.7));
}

double line_search::distance(double cfo, double other) const
{
    return std::abs(std::remainder((cfo - other) * turns_per_symbol(d_format), 1)) *
           d_format.data_symbols();
}

void line_search::measure_teeth(const residual_stream& stream, int64_t first)
{
    const int cells = d_format.data_symbols();
    const int size = d_format.symbol_samples();
    std::vector<float> weights = stream.weights(first, cells);
    const float mean = stream.mean_power(first, cells) + 1e-30F;
    float broadband = 1e-20F;
    for (int c = 0; c < cells; c++) {
        broadband += weights[c] * weights[c] * stream.powers(first)[c] / mean *
                     static_cast<float>(size);
        weights[c] /= std::sqrt(mean);
    }

    d_powers.fill(0);
    std::vector<float> energies(d_teeth.size());
    for (int a = 0; a < stream.antennas(); a++) {
        std::copy_n(stream.at(a, first), d_cells.input().size(), d_cells.input().data());
        const grid<gr_complex>& spectra = d_cells.execute();
        for (size_t t = 0; t < d_teeth.size(); t++) {
            gr_complex* const sequence = d_over_time.input()[static_cast<int>(t)];
            energies[t] = 1e-20F;
            for (int c = 0, bin = (d_teeth[t] + size) % size; c < cells; c++)
                energies[t] += power(sequence[c] = weights[c] * spectra[c][bin]);
        }
        const grid<gr_complex>& lines = d_over_time.execute();
        vectorized([&] {
            for (int t = 0; t < lines.rows(); t++) {
                // A tooth's own energy has the lines in it, and one line would hide the
                // next.
                const float scale =
                    1 / std::clamp(1.5F * broadband, energies[t] / 8, energies[t]);
                for (int bin = 0; bin < lines.columns(); bin++)
                    d_powers[t][bin] += scale * power(lines[t][bin]);
            }
        });
    }
}

//! By the CFO's fraction of a turn: the best score, and the half turn that gives it.
void line_search::score_user(int user, float* scores, int* half_turns) const
{
    const int half = d_powers.columns() / 2;
    std::vector<float> sums(half);
    for (int h = -d_reach; h < d_reach; h++) {
        const int first = (h & 1) * half;
        std::fill(sums.begin(), sums.end(), 0.0F);
        for (const int carrier : d_format.pilot_carriers(user)) {
            const auto row = std::lower_bound(d_teeth.begin(),
                                              d_teeth.end(),
                                              tooth_of(carrier, h) - 1) -
                             d_teeth.begin();
            for (int t = 0; t < teeth_of_a_pilot; t++)
                std::transform(sums.begin(),
                               sums.end(),
                               d_powers[row + t] + first,
                               sums.begin(),
                               std::plus<>());
        }
        for (int bin = 0; bin < half; bin++) {
            half_turns[first + bin] =
                sums[bin] > scores[first + bin] ? h : half_turns[first + bin];
            scores[first + bin] = std::max(sums[bin], scores[first + bin]);
        }
    }
}

std::vector<device_line> line_search::find(const residual_stream& stream, int64_t first)
{
    measure_teeth(stream, first);
    // Noise passes this in one window of some hundreds.
    const auto noise = static_cast<float>(2 * teeth_of_a_pilot * stream.antennas());
    const float least = noise + 4 * std::sqrt(noise) + 8;
    const int size = d_powers.columns();
    const int reach = 5 * size / (2 * d_format.data_symbols());

    std::vector<device_line> lines;
    std::vector<float> scores(size);
    std::vector<int> half_turns(size);
    for (int user = 0; user < d_format.users(); user++) {
        std::fill(scores.begin(), scores.end(), 0.0F);
        score_user(user, scores.data(), half_turns.data());
        const auto at = [&](int bin) { return scores[wrap(bin, size)]; };
        for (int bin = 0; bin < size; bin++) {
            bool is_peak = at(bin) > least;
            for (int step = 1; is_peak && step <= reach; step++)
                is_peak = at(bin) > at(bin - step) && at(bin) >= at(bin + step);
            if (!is_peak)
                continue;
            const double fraction = (bin + parabola_peak(std::sqrt(at(bin - 1)),
                                                         std::sqrt(at(bin)),
                                                         std::sqrt(at(bin + 1)))) /
                                    size;
            lines.push_back(
                { user,
                  ((half_turns[bin] >> 1) + fraction) / turns_per_symbol(d_format),
                  at(bin) - noise });
        }
    }
    std::stable_sort(lines.begin(), lines.end(), [](const auto& a, const auto& b) {
        return a.score > b.score;
    });
    while (!lines.empty() && (lines.size() > most_lines ||
                              lines.back().score < side_lobe_share * lines[0].score))
        lines.pop_back();
    return lines;
}

} // namespace gr::ofdmidma
