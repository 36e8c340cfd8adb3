// SPDX-License-Identifier: GPL-3.0-or-later
#include "sync/frame_locator.h"
#include "dsp/level.h"
#include "dsp/math.h"
#include "frame/cfo.h"
#include "frame/training.h"

namespace gr::ofdmidma {
namespace {

// Thresholds are log-likelihood ratios in nats: noise passes one about once in e^t tries.
constexpr float slot_alone = 15;
constexpr float slot_with_line = 24;
constexpr float line_alone = 22;
constexpr float line_for_frame = 12;
constexpr float total_for_frame = 36;

//! The first OFDM symbols settle a frame in which slot and pilots both give every user
//! this much.
constexpr int first_symbols = 42;
constexpr float reliable = 35;

//! Below this share of the strongest line, a line may be that user's leakage or image.
constexpr float ghost_share = 0.02F;
constexpr float slot_with_ghost = 9;

float strongest(const std::vector<pilot_line>& lines)
{
    float power = 0;
    for (const pilot_line& line : lines)
        power = std::max(power, line.power);
    return power;
}

void move_window(user_estimate& user, int samples, int size)
{

    std::vector<gr_complex> turn(size);
    fill_rotation(phasor(user.cfo * samples / size),
                  static_cast<double>(samples) / size,
                  size,
                  turn.data());
    for (int bin = 0; bin < static_cast<int>(user.channel.size()); bin++)
        user.channel[bin] *= turn[wrap(bin, size)];
    user.delay -= samples;
}

} // namespace

frame_locator::frame_locator(const frame_format& format, const receiver_options& options)
    : d_format(format),
      d_max_cfo(options.max_cfo),
      d_shared_pilots(format.data_symbols() >= 8 * format.preamble_symbols()),
      d_pilots(format,
               format.data_symbols() - (d_shared_pilots ? format.preamble_symbols() : 0),
               options),
      d_slots(format),
      d_samples(options.antennas, samples_before() + samples_after()),
      d_rms(options.antennas)
{
    if (d_pilots.ofdm_symbols() > 2 * first_symbols)
        d_first_pilots.emplace(format, first_symbols, options);
}

int frame_locator::samples_before() const
{
    return d_format.preamble_symbols() * d_format.symbol_samples();
}

int frame_locator::samples_after() const
{
    return (1 + d_format.preamble_symbols() + d_pilots.ofdm_symbols()) *
           d_format.symbol_samples();
}

//! The evidence that a user's pilots need to confirm a frame.
float frame_locator::least_line() const
{
    return std::min(line_for_frame, static_cast<float>(d_pilots.ofdm_symbols()));
}

const gr_complex* frame_locator::window(int start, int ofdm_symbol) const
{
    return &d_samples[0][samples_before() + start +
                         ofdm_symbol * d_format.symbol_samples() +
                         d_format.prefix_samples()];
}

std::optional<frame_locator::location>
frame_locator::locate(const std::vector<const gr_complex*>& peaks, bool strong)
{
    if (strong && d_first_pilots)
        if (std::optional<location> found = locate_with(*d_first_pilots, peaks);
            found && found->least_evidence >= reliable)
            return found;
    return locate_with(d_pilots, peaks);
}

std::optional<frame_locator::location>
frame_locator::locate_with(pilot_meter& pilots,
                           const std::vector<const gr_complex*>& peaks)
{
    const int count =
        samples_before() + (1 + d_format.preamble_symbols() + pilots.ofdm_symbols()) *
                               d_format.symbol_samples();
    for (int a = 0; a < d_samples.rows(); a++)
        d_rms[a] = normalize(peaks[a] - samples_before(), count, d_samples[a]);

    std::vector<pilot_line> lines;
    std::vector<presence> best;
    int best_start = 0;
    float best_score = 0;
    // The peak may be any slot, or straddle two, or a slot and its neighbour.
    for (int shift = 1; shift > -d_format.preamble_symbols(); shift--) {
        const int start =
            shift * d_format.symbol_samples() - d_format.prefix_samples() / 2;
        if (lines.empty() || !d_shared_pilots)
            lines = pilots.measure(window(start, d_format.preamble_symbols()),
                                   d_samples.columns());
        // Most peaks are noise, and end here.
        if (std::none_of(lines.begin(), lines.end(), [&](const pilot_line& line) {
                return line.evidence >= least_line();
            }))
            continue;
        const float strongest_line = strongest(lines);

        std::vector<presence> users;
        float score = 0;
        bool anchored = false;
        for (int user = 0; user < d_format.users(); user++) {
            const presence& found = users.emplace_back(
                weigh(window(start, slot_symbols * user), lines[user], strongest_line));
            score += found.evidence + found.confirmed;
            anchored = anchored || found.anchors;
        }
        if (anchored && score > best_score) {
            best = users;
            best_start = start;
            best_score = score;
        }
    }
    if (best.empty())
        return std::nullopt;
    return align(best_start, best);
}

frame_locator::presence
frame_locator::weigh(const gr_complex* slot, const pilot_line& line, float strongest_line)
{
    const slot_match match = this->match(slot, line.cfo);
    const bool may_be_ghost = line.power < ghost_share * strongest_line;
    const float line_evidence =
        may_be_ghost && match.evidence < slot_with_ghost ? 0 : line.evidence;

    presence user;
    user.cfo = line.cfo;
    user.evidence = match.evidence;
    user.present = match.evidence + line_evidence >= slot_with_line;

    // Data or Wi-Fi that happens to match leaves more than the noise on the pilots.
    const bool clean = match.noise <= 2 * line.noise + match.power / 2;
    if (line_evidence >= least_line()) {
        user.confirmed = std::min(line_evidence, match.evidence);
        user.anchors = clean && !may_be_ghost && match.evidence >= slot_with_ghost / 2 &&
                       match.evidence + line_evidence >= total_for_frame;
    }

    // A spur beside a pilot gives a line that does not fit the slot.
    if (may_be_ghost || line.evidence < line_alone || !clean) {
        // A stronger user may bury the pilots, but each user has its slot to itself.
        const double rough =
            d_slots.rough_cfo(slot, d_samples.rows(), d_samples.columns());
        for (const int turns : { 0, -1, 1, -2, 2, -3, 3 }) {
            const double cfo = rough + turns / turns_per_symbol(d_format);
            const float evidence =
                std::abs(cfo) <= d_max_cfo ? this->match(slot, cfo).evidence : 0;
            if (evidence >= std::max(slot_alone, user.evidence + 3)) {
                user.cfo = cfo;
                user.evidence = evidence;
            }
        }
    }
    user.present = user.present || user.evidence >= slot_alone;
    return user.present ? user : presence{ false, user.cfo };
}

std::vector<user_estimate> frame_locator::measure(const gr_complex* frame)
{
    for (int a = 0; a < d_samples.rows(); a++, frame += d_format.frame_samples())
        d_rms[a] = normalize(frame,
                             samples_after() - d_format.symbol_samples(),
                             d_samples[a] + samples_before());
    const std::vector<pilot_line> lines =
        d_pilots.measure(window(0, d_format.preamble_symbols()), d_samples.columns());
    std::vector<user_estimate> users;
    for (int user = 0; user < d_format.users(); user++) {
        const presence found =
            weigh(window(0, slot_symbols * user), lines[user], strongest(lines));
        users.push_back(sound(0, user, found.cfo).estimate);
        users.back().present = found.present;
    }
    return users;
}

slot_match frame_locator::match(const gr_complex* slot, double cfo)
{
    slot_match all;
    const auto antennas = static_cast<float>(d_samples.rows());
    for (int a = 0; a < d_samples.rows(); a++, slot += d_samples.columns()) {
        const slot_match one = d_slots.match(slot, cfo);
        all = { all.evidence + one.evidence,
                all.power + one.power / antennas,
                all.noise + one.noise / antennas };
    }
    return all;
}

slot_meter::sounding frame_locator::sound(int start, int user, double cfo)
{
    return d_slots.sound_antennas(d_samples.rows(), cfo, [&](int antenna) {
        return std::pair(window(start, slot_symbols * user) +
                             ptrdiff_t{ antenna } * d_samples.columns(),
                         d_rms[antenna]);
    });
}

//! Moves the FFT windows to the middle of the room that all paths leave in the prefix.
frame_locator::location frame_locator::align(int start,
                                             const std::vector<presence>& users)
{
    std::vector<user_estimate> estimates(users.size());
    double first = INFINITY;
    double last = -INFINITY;
    for (int user = 0; user < d_format.users(); user++) {
        if (users[user].present) {
            const slot_meter::sounding sounding = sound(start, user, users[user].cfo);
            first = std::min(first, sounding.estimate.delay);
            last = std::max(last, sounding.last_delay);
            estimates[user] = sounding.estimate;
        }
    }
    const auto earliest = static_cast<int>(std::lround(first));
    const auto centred =
        static_cast<int>(std::lround((first + last - d_format.prefix_samples()) / 2));

    // If the first windows had room to spare, moving them only turns each response.
    const bool were_clean = first >= 2 && last <= d_format.prefix_samples() - 2;
    location found{ start + centred, earliest - centred, 0, std::move(estimates) };
    for (int user = 0; user < d_format.users(); user++) {
        if (!users[user].present)
            continue;
        if (were_clean)
            move_window(found.users[user], centred, d_format.fft_size());
        else
            found.users[user] = sound(found.start, user, users[user].cfo).estimate;
        found.users[user].delay -= found.lead;
        found.evidence += users[user].evidence;
    }
    for (const presence& user : users)
        found.least_evidence = std::min(found.least_evidence, user.confirmed);
    return found;
}

} // namespace gr::ofdmidma
