// SPDX-License-Identifier: GPL-3.0-or-later
// The scheduled link on packets alone: what one station's agenda sends, the others' hear.

#include "qa/qa.h"
#include "schedule/scheduled_base.h"
#include "schedule/scheduled_user.h"
#include "schedule/windows.h"
#include <set>

namespace gr::ofdmidma::qa_schedule {
namespace {

QA_SUITE(qa_schedule);

link_settings settings_for(frequency_plan plan, const std::string& profile = "lab2")
{
    link_settings settings{ frame_format(profile) };
    settings.plan = plan;
    settings.scheduled = true;
    return settings;
}

struct packet_air {
    struct frame {
        double time;
        int sender; //!< -1 for the base station.
        transmission sent;
    };

    explicit packet_air(int count,
                        link_settings given = settings_for(frequency_plan::single))
        : settings(std::move(given)), users(count)
    {
        restart(-1);
        for (int user = 0; user < count; user++)
            restart(user);
    }

    void restart(int who, const byte_string& pattern = {})
    {
        if (who < 0)
            base.emplace(settings, random());
        else
            users[who] =
                std::make_unique<scheduled_user>(settings, who, pattern, random());
        of(who).start(now);
    }

    station& of(int who) { return who < 0 ? static_cast<station&>(*base) : *users[who]; }

    void run(double seconds)
    {
        for (const double end = now + seconds * settings.sample_rate; now < end;
             now += 16'000) {
            for (int who = -1; who < static_cast<int>(users.size()); who++) {
                if (who < 0 || users[who]) {
                    listen(who);
                    send(who);
                }
            }
            while (!on_air.empty() && on_air.front().time < now - 1e6)
                on_air.pop_front();
        }
    }

    void send(int who)
    {
        station& own = of(who);
        own.advance(now);
        auto& due = own.plans.sendings;
        for (; !due.empty() && due.begin()->first <= now + own.notice();
             due.erase(due.begin())) {
            CPPUNIT_ASSERT(due.begin()->first > now + own.layout().margin);
            std::optional<transmission> sent = due.begin()->second();
            if (!sent)
                continue;
            require_fit(sent->content.payload, sent->format->packet_bits() / 8);
            // The station that owns the format may be gone before the frame is.
            sent->format =
                &formats.emplace(sent->format->name(), *sent->format).first->second;
            spoil(sent->content.payload);
            on_air.push_back({ due.begin()->first, who, *sent });
        }
    }

    void listen(int who)
    {
        for (const frame& each : on_air)
            if (who >= 0 && each.sender < 0 && *each.sent.format == beacon_format() &&
                each.time + 8000 <= now && each.time + 8000 > now - 16'000 &&
                uniform(random) >= loss)
                users[who]->hear({ each.sent.content.payload, each.time, 0, snr_db });
        auto& due = of(who).plans.listenings;
        while (!due.empty() &&
               due.begin()->first + due.begin()->second.format->frame_samples() <= now) {
            const auto next = due.extract(due.begin());
            next.mapped().take(heard_at(next.key(), *next.mapped().format, who));
        }
    }

    hearing heard_at(double time, const frame_format& format, int who)
    {
        std::map<int, user_result> by_place;
        for (const frame& each : on_air) {
            if ((each.sender < 0) == (who < 0) || std::abs(each.time - time) > 10 ||
                !(*each.sent.format == format) || uniform(random) < loss)
                continue;
            const bool decodes = by_place.count(each.sent.place) == 0 &&
                                 format.bits_per_symbol() <= most_bits;
            by_place[each.sent.place] = { window_margin,
                                          each.sent.place,
                                          decodes ? std::optional(each.sent.content)
                                                  : std::nullopt,
                                          {},
                                          0,
                                          snr_db + each.sent.gain_db,
                                          each.time - time,
                                          1 };
        }
        hearing heard;
        for (const auto& [place, result] : by_place)
            heard.results.push_back(result);
        return heard;
    }

    double bits_per_second(int user, double seconds)
    {
        const uint64_t before = base->counters_of(user)["uplink_bytes"];
        run(seconds);
        return 8.0 *
               static_cast<double>(base->counters_of(user)["uplink_bytes"] - before) /
               seconds;
    }

    link_settings settings;
    splitmix random{ 1 };
    double now = 0;
    double loss = 0;
    double snr_db = 15;
    int most_bits = 4; //!< Larger constellations fail, whatever the SNR seems.
    std::function<void(byte_string&)> spoil = [](byte_string&) {};
    std::optional<scheduled_base> base;
    std::vector<std::unique_ptr<scheduled_user>> users;
    std::deque<frame> on_air;
    std::map<std::string, frame_format> formats;
};

//! From empty to the longest, each with its number as its place in a file.
std::vector<byte_string> send_some(station& from, int user, int count, splitmix& random)
{
    std::vector<byte_string> sent;
    for (int n = 0; n < count; n++) {
        sent.push_back(random_bytes(
            n == 3 ? datagram::longest : random() % (n % 2 == 0 ? 20 : 5000), random));
        from.send(user,
                  { datagram::kind::file_part, sent.back(), static_cast<uint64_t>(n) });
    }
    return sent;
}

std::vector<byte_string> bytes_from(const station& at, int user)
{
    std::vector<byte_string> all;
    for (const station::delivery& each : at.delivered)
        if (each.user == user)
            all.push_back(each.content.bytes);
    return all;
}

datagram ip_packet(uint32_t from, uint32_t to, size_t size = 40, int port = 0)
{
    byte_string bytes{ 0x45, 0 };
    put(bytes, size, 2);
    put(bytes, 0x4011'0000, 8);
    put(bytes, 0x0A49'0000 + from, 4);
    put(bytes, 0x0A49'0000 + to, 4);
    put(bytes, port, 2);
    bytes.resize(size);
    return { datagram::kind::ip, bytes };
}

QA_TEST(datagrams_arrive_once_whole_and_in_order_on_every_plan)
{
    for (const frequency_plan plan :
         { frequency_plan::hop, frequency_plan::single, frequency_plan::duplex }) {
        for (const char* profile : { "lab2", "sim4", "u1-j1024-r1" }) {
            packet_air air(3, settings_for(plan, profile));
            air.loss = 0.2;
            std::vector<std::vector<byte_string>> up;
            std::vector<std::vector<byte_string>> down;
            for (int user = 0; user < 3; user++) {
                up.push_back(send_some(air.of(user), user, 30, air.random));
                down.push_back(send_some(air.of(-1), user, 30, air.random));
            }
            air.run(2);
            // What is lost from now on must be repeated in smaller packets.
            air.most_bits = 2;
            air.run(60);
            for (int user = 0; user < 3; user++) {
                CPPUNIT_ASSERT_MESSAGE(profile, bytes_from(air.of(-1), user) == up[user]);
                CPPUNIT_ASSERT_MESSAGE(profile,
                                       bytes_from(air.of(user), user) == down[user]);
                CPPUNIT_ASSERT_EQUAL(uint64_t{ 30 },
                                     air.of(user).counters()["completed"]);
            }
            CPPUNIT_ASSERT_EQUAL(uint64_t{ 0 }, air.base->counters()["malformed"]);
        }
    }
}

QA_TEST(a_restart_at_the_other_end_loses_nothing)
{
    for (const int restarted : { -1, 0 }) {
        packet_air air(1);
        air.loss = 0.05;
        const std::vector<byte_string> sent =
            send_some(air.of(-1 - restarted), 0, 600, air.random);
        std::set<uint64_t> arrived;
        for (int life = 0; life < 5; life++) {
            air.restart(restarted);
            air.run(life < 4 ? 0.7 : 9);
            for (const station::delivery& each : air.of(restarted).delivered) {
                CPPUNIT_ASSERT(each.content.bytes == sent.at(each.content.file_offset));
                arrived.insert(each.content.file_offset);
            }
            CPPUNIT_ASSERT_EQUAL(life == 4, arrived.size() == sent.size());
        }
    }
}

QA_TEST(a_user_that_was_out_of_reach_carries_on_where_it_was)
{
    packet_air air(1);
    const std::vector<byte_string> sent = send_some(air.of(0), 0, 300, air.random);
    air.run(0.6);
    air.loss = 1;
    air.run(3);
    CPPUNIT_ASSERT_EQUAL(uint64_t{ 0 }, air.base->counters_of(0)["registered"]);
    air.loss = 0;
    air.run(4);
    CPPUNIT_ASSERT(bytes_from(air.of(-1), 0) == sent);
}

QA_TEST(busy_users_share_the_air_equally_and_those_that_leave_give_theirs_back)
{
    packet_air air(scheduled_users);
    for (int user = 0; user < scheduled_users; user++)
        air.restart(user, byte_string(400));
    air.run(4);
    for (int user = 0; user < scheduled_users; user++)
        CPPUNIT_ASSERT_DOUBLES_EQUAL(5.2e6 / 16, air.bits_per_second(user, 1), 0.3e5);
    for (int user = 1; user < scheduled_users; user++)
        air.users[user].reset();
    air.run(3);
    CPPUNIT_ASSERT_GREATER(2.5e6, air.bits_per_second(0, 1));
}

QA_TEST(the_modulation_backs_off_when_frames_fail_and_comes_back)
{
    packet_air air(1);
    air.restart(0, byte_string(400));
    air.run(1);
    const double best = air.bits_per_second(0, 2);
    for (const int bits : { 2, 1, 4 }) {
        air.most_bits = bits;
        air.run(3);
        CPPUNIT_ASSERT_DOUBLES_EQUAL(
            0.92, air.bits_per_second(0, 10) / best * 4 / bits, 0.1);
    }
}

QA_TEST(users_in_one_frame_are_steered_to_one_snr)
{
    const link_layout layout(settings_for(frequency_plan::single));
    const rate_control rates;
    const user_tracker near{ 4, 30 };
    const user_tracker far{ 4, 4 };
    const std::vector<slot> slots =
        slot_planner(layout).plan({ { 7, &near, &rates, 0, 99'999, 0, true },
                                    { 9, &far, &rates, 0, 99'999, 0, true } },
                                  1);
    CPPUNIT_ASSERT_EQUAL(2, slots[0].modulation);
    CPPUNIT_ASSERT_EQUAL(-20.0, slots[0].grants.at(0).power_db);
    CPPUNIT_ASSERT_EQUAL(6.0, slots[0].grants.at(1).power_db);
    CPPUNIT_ASSERT(slots.back().purpose == slot::use::join);
}

QA_TEST(two_users_with_one_number_are_told)
{
    packet_air air(1);
    air.run(1);
    air.users.push_back(
        std::make_unique<scheduled_user>(air.settings, 0, byte_string(), 5));
    assert_refused("another radio is sending as user 0", [&] { air.run(2); });
}

QA_TEST(ip_is_routed_and_no_user_can_send_under_anothers_address)
{
    packet_air air(2);
    air.run(1);
    for (const auto& [from, to] :
         { std::pair(100, 1), { 100, 101 }, { 101, 1 }, { 1, 101 }, { 100, 105 } })
        air.of(0).send(0, ip_packet(from, to));
    air.of(-1).send(-1, ip_packet(1, 100));
    air.of(-1).send(-1, { datagram::kind::ip, byte_string(40, 0x60) });
    air.run(1);
    CPPUNIT_ASSERT(bytes_from(air.of(-1), 0) ==
                   std::vector<byte_string>{ ip_packet(100, 1).bytes });
    CPPUNIT_ASSERT(bytes_from(air.of(1), 1) ==
                   std::vector<byte_string>{ ip_packet(100, 101).bytes });
    CPPUNIT_ASSERT(bytes_from(air.of(0), 0) ==
                   std::vector<byte_string>{ ip_packet(1, 100).bytes });
    CPPUNIT_ASSERT_EQUAL(uint64_t{ 2 }, air.base->counters()["ip_spoofed"]);
    CPPUNIT_ASSERT_EQUAL(uint64_t{ 2 }, air.base->counters()["ip_refused"]);
}

QA_TEST(a_ping_is_quick_also_beside_a_flood)
{
    for (const bool floods : { false, true }) {
        packet_air air(2);
        air.snr_db = 7;
        air.run(1);
        std::vector<double> times;
        for (int ping = 0; ping < 31; ping++) {
            const double start = air.now;
            air.of(0).send(0, ip_packet(100, 1, 84));
            for (air.of(0).delivered.clear();
                 air.of(0).delivered.empty() && air.now < start + 4e6;) {
                for (int n = 0; floods && n < 3; n++)
                    air.of(0).send(0, ip_packet(100, 1, 1500, 1));
                air.run(0.004);
                for (const station::delivery& each :
                     std::exchange(air.base->delivered, {}))
                    if (each.content.bytes.size() == 84)
                        air.of(-1).send(-1, ip_packet(1, 100, 84));
            }
            times.push_back((air.now - start) / 4e6);
            air.run(0.004 * (ping % 9));
        }
        std::sort(times.begin(), times.end());
        CPPUNIT_ASSERT_LESS(floods ? 0.25 : 0.08, times[floods ? 30 : 15]);
        CPPUNIT_ASSERT_EQUAL(floods, air.of(0).counters()["ip_dropped"] > 0);
    }
}

QA_TEST(queues_are_bounded)
{
    datagram_queue queue;
    for (int port = 0; port < 1000; port++)
        queue.push(ip_packet(100, 1, 1500, port));
    CPPUNIT_ASSERT_LESSEQUAL(datagram_queue::most_ip_bytes, queue.bytes());
    assert_refused("at most 65535 bytes", [&] {
        queue.push({ datagram::kind::plain, byte_string(65'536) });
    });
    assert_refused("waiting already", [&] {
        for (int n = 0; n < 100; n++)
            queue.push({ datagram::kind::plain, byte_string(65'535) });
    });
}

//! Every parser gets mutants with a good CRC. The sanitizers watch.
QA_TEST(malformed_messages_are_counted_and_the_link_outlives_them)
{
    packet_air air(3);
    air.spoil = [&](byte_string& payload) {
        if (payload.empty() || air.random() % 4 != 0)
            return;
        for (int n = 0; n < 2; n++)
            payload[air.random() % std::min<size_t>(payload.size(), 60)] =
                air.random() >> air.random() % 64;
        payload.resize(air.random() % 8 == 0 ? air.random() % payload.size()
                                             : payload.size());
    };
    uint64_t malformed_at_users = 0;
    for (int step = 0; step < 400; step++) {
        const int user = step % 3;
        try {
            air.of(user).send(
                user, ip_packet(100 + user, 100 + step % 2, 40 + air.random() % 3000));
            air.of(-1).send(
                user,
                { datagram::kind::plain, random_bytes(air.random() % 3000, air.random) });
            air.run(0.2);
        } catch (const std::invalid_argument&) {
            // A mutant may look like other settings, or like a second radio, which ends a
            // user.
            for (int each = 0; each < 3; each++) {
                malformed_at_users += air.of(each).counters()["malformed"];
                air.restart(each);
            }
            air.on_air.clear();
        }
    }
    CPPUNIT_ASSERT(malformed_at_users > 50 && air.base->counters()["malformed"] > 50);

    air.spoil = [](byte_string&) {};
    air.on_air.clear();
    for (int user = 0; user < 3; user++)
        air.restart(user);
    air.base->delivered.clear();
    const std::vector<byte_string> sent = send_some(air.of(1), 1, 20, air.random);
    air.run(5);
    CPPUNIT_ASSERT(bytes_from(air.of(-1), 1) == sent);
}

QA_TEST(an_overflow_spoils_its_window_and_shifts_nothing)
{
    const frame_format& format = beacon_format();
    std::vector<gr_complex> ramp(20'000);
    std::iota(reinterpret_cast<float*>(ramp.data()),
              reinterpret_cast<float*>(ramp.data() + ramp.size()),
              0);
    window_cutter cutter(1, 30'000);
    cutter.push(0, { ramp.data() }, 7000);
    cutter.push(7500, { &ramp[7500] }, 12'500);
    CPPUNIT_ASSERT(!cutter.has_window_at(15'000, format) &&
                   cutter.has_window_at(14'000, format));
    CPPUNIT_ASSERT(!cutter.cut(1000, format).is_spoiled &&
                   !cutter.cut(8000, format).is_spoiled);
    const hearing heard = cutter.cut(6000, format);
    CPPUNIT_ASSERT(heard.is_spoiled);
    CPPUNIT_ASSERT_EQUAL(gr_complex(), heard.window[window_margin + 1200]);
    CPPUNIT_ASSERT_EQUAL(ramp[9000], heard.window[window_margin + 3000]);
}

} // namespace

} // namespace gr::ofdmidma::qa_schedule
