// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/link/agenda_runner.h"

namespace gr::ofdmidma {
namespace {

constexpr int decoder_threads = 2;
//! The pool takes so many without waiting. Later windows are dropped, and sent again.
constexpr int most_undecoded_windows = 16;

} // namespace

agenda_runner::agenda_runner(const link_settings& settings,
                             const receiver_options& options,
                             station& served,
                             radio_port& radio,
                             shared_counters& counters)
    : d_station(served),
      d_radio(radio),
      d_counters(counters),
      // A user learns of a slot from a beacon that may be decoded only after it.
      d_cutter(options.antennas,
               static_cast<int>(served.layout().beacon_length +
                                3 * served.layout().slot_length)),
      d_pool(
          decoder_threads,
          [this](int thread, const job_pointer& job) {
              d_decoders[thread].decode(*job->listening.format, job->heard);
              return job;
          },
          [this](job_pointer job) {
              const std::lock_guard lock(d_mutex);
              d_done.push_back(std::move(job));
              d_decoded.notify_one();
          })
{
    for (const char* name : { "bursts", "late_skipped", "windows_dropped" })
        counters.add(name, 0);
    // These take too long to make while the link runs.
    std::vector<const frame_format*> formats{ &beacon_format(), &served.layout().body };
    for (const frame_format& format : served.layout().frames)
        formats.push_back(&format);
    for (const frame_format* const format : formats)
        for (int place = 0; place < format->users(); place++)
            d_shapers.try_emplace({ format, place }, settings, *format, place);
    for (int thread = 0; thread < decoder_threads; thread++)
        d_decoders.emplace_back(settings, formats, options);
}

void agenda_runner::run(double now)
{
    d_station.advance(now);
    auto& tunings = d_station.plans.tunings;
    for (; !tunings.empty() && tunings.begin()->first <= now;
         tunings.erase(tunings.begin()))
        d_radio.tune(tunings.begin()->second.first, tunings.begin()->second.second);
    listen();
    send(now);
}

void agenda_runner::listen()
{
    auto& listenings = d_station.plans.listenings;
    while (!listenings.empty() &&
           d_cutter.has_window_at(listenings.begin()->first,
                                  *listenings.begin()->second.format)) {
        const auto due = listenings.extract(listenings.begin());
        if (d_undecoded >= most_undecoded_windows) {
            d_counters.add("windows_dropped");
            continue;
        }
        d_undecoded++;
        d_pool.submit(std::make_shared<window_job>(
            window_job{ due.mapped(), d_cutter.cut(due.key(), *due.mapped().format) }));
    }
}

void agenda_runner::send(double now)
{
    auto& sendings = d_station.plans.sendings;
    while (!d_radio.sending() && !sendings.empty() &&
           sendings.begin()->first <= now + d_station.notice()) {
        const auto due = sendings.extract(sendings.begin());
        if (due.key() < now + d_station.layout().margin / 4) {
            d_counters.add("late_skipped");
        } else if (const std::optional<transmission> next = due.mapped()()) {
            d_radio.send(d_shapers.at({ next->format, next->place })
                             .burst(next->content, next->gain_db),
                         due.key());
            d_counters.add("bursts");
        }
    }
}

bool agenda_runner::take_hearings(bool may_wait)
{
    std::unique_lock lock(d_mutex);
    if (may_wait && is_decoding())
        d_decoded.wait_for(
            lock, std::chrono::microseconds(500), [&] { return !d_done.empty(); });
    const std::vector<job_pointer> done = std::exchange(d_done, {});
    lock.unlock();
    d_undecoded -= static_cast<int>(done.size());
    for (const job_pointer& job : done) {
        if (d_watch != nullptr && !job->heard.is_spoiled) {
            // The margins may hold this radio's own burst.
            d_watch->measure(&job->heard.window[window_margin],
                             job->listening.format->frame_samples());
            for (const user_result& result : job->heard.results)
                result.content ? d_watch->heard() : d_watch->add_failure(result.snr_db);
        }
        job->listening.take(job->heard);
    }
    return !done.empty();
}

} // namespace gr::ofdmidma
