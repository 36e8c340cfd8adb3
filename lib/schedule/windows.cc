// SPDX-License-Identifier: GPL-3.0-or-later
#include "schedule/windows.h"
#include "link/burst_shaper.h"
#include "link/link_timing.h"
#include "registry/registry.h"

namespace gr::ofdmidma {
namespace {

int window_size(const frame_format& format)
{
    return format.frame_samples() + 2 * window_margin;
}

} // namespace

void window_cutter::push(double time,
                         const std::vector<const gr_complex*>& antennas,
                         int count)
{
    const int64_t first = std::llround(time);
    int64_t missing = first - d_antennas[0].end();
    if (missing < 0 || missing > d_kept) {
        for (sample_history& history : d_antennas)
            history.restart(first);
        d_first = first;
        d_holes.clear();
        missing = 0;
    } else if (missing > 0) {
        d_holes.emplace_back(first - missing, first);
    }
    d_first = std::max(d_first, first - d_kept);
    while (!d_holes.empty() && d_holes.front().second < d_first)
        d_holes.pop_front();
    for (size_t a = 0; a < antennas.size(); a++) {
        gr_complex* const fresh =
            d_antennas[a].extend(static_cast<int>(missing) + count, d_first);
        std::copy_n(antennas[a], count, std::fill_n(fresh, missing, 0));
    }
}

bool window_cutter::has_window_at(double time, const frame_format& format) const
{
    return std::llround(time) - window_margin + window_size(format) <=
           d_antennas[0].end();
}

hearing window_cutter::cut(double time, const frame_format& format) const
{
    const int64_t first = std::llround(time) - window_margin;
    const int64_t end = first + window_size(format);
    hearing heard;
    heard.is_spoiled = first < d_first ||
                       std::any_of(d_holes.begin(), d_holes.end(), [&](const auto& hole) {
                           return hole.first < end && hole.second > first;
                       });
    for (const sample_history& history : d_antennas) {
        if (first < d_first)
            heard.window.resize(heard.window.size() + window_size(format));
        else
            heard.window.insert(heard.window.end(), history.at(first), history.at(end));
    }
    return heard;
}

window_decoder::window_decoder(const link_settings& settings,
                               const std::vector<const frame_format*>& formats,
                               const receiver_options& options)
    : d_antennas(options.antennas), d_equalizer(equalizer_for(settings))
{
    for (const frame_format* const format : formats)
        d_chains.emplace(format,
                         chain{ window_detector(*format, window_size(*format), options),
                                make_receiver(*format, options),
                                0 });
}

void window_decoder::decode(const frame_format& format, hearing& heard)
{
    const int size = window_size(format);
    std::vector<const gr_complex*> antennas;
    for (ptrdiff_t a = 0; a < d_antennas; a++) {
        equalize(d_equalizer, &heard.window[a * size], size);
        antennas.push_back(&heard.window[a * size]);
    }
    chain& own = d_chains.at(&format);
    detected_frame frame = std::move(own.detector.push(antennas, size).at(0));
    frame.sample -= own.samples_seen;
    own.samples_seen += size;
    if (frame.evidence > 0)
        heard.results = own.receiver->decode(frame.samples.data(), frame);
}

} // namespace gr::ofdmidma
