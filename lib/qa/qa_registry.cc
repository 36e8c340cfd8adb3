// SPDX-License-Identifier: GPL-3.0-or-later
#include "qa/qa.h"
#include "sim/simulator.h"
#include <fmt/ranges.h>
#include <set>

namespace gr::ofdmidma::qa_registry {
namespace {

QA_SUITE(qa_registry);

constexpr int frames = 4;

//! All that each frame's results say, as text, when a new receiver takes the frames in
//! this order.
std::map<int, std::string> decode_in_order(const scenario& setting,
                                           const receiver_options& options,
                                           const std::vector<int>& order)
{
    const receiver_kind& kind = find_receiver(setting.format, options, true);
    const auto genie =
        kind.is_genie_aided() ? kind.make_genie(setting.format, options) : nullptr;
    std::optional<array_receiver> real;
    if (!genie)
        real.emplace(setting.format, options);
    frame_source source(setting);
    std::map<int, std::string> texts;
    for (const int index : order) {
        const simulated_frame frame = source.frame(1, index, true);
        std::vector<user_result> results;
        if (genie)
            results = genie->decode(frame.samples.data(), frame.truth);
        else
            for (auto& heard : real->receive_at(
                     frame.samples.data(), setting.format.frame_samples(), 0))
                results.push_back(std::move(heard.result));
        for (const user_result& result : results)
            texts[index] += fmt::format("{} {} {} {} {};",
                                        result.content ? "good" : "lost",
                                        result.cfo,
                                        result.snr_db,
                                        result.iterations,
                                        fmt::join(result.bytes, ","));
    }
    return texts;
}

QA_TEST(every_receiver_s_results_depend_on_the_frame_alone)
{
    std::set<std::string> tried;
    for (const auto& [profile, ebn0_db, doppler] : { std::tuple("u3-j256-r2", 4.0, 0.0),
                                                     { "u2-j512-r1-qpsk", 9, 0.03 },
                                                     { "ofdma4", 18, 0.01 },
                                                     { "mobile-coded", 8, 0.1 } }) {
        scenario setting;
        setting.format = frame_format(profile);
        setting.ebn0_db = ebn0_db;
        setting.doppler = doppler;
        std::string all;
        for (const std::string& name : simulated_receivers(setting.format)) {
            receiver_options options{ name };
            const auto forward = decode_in_order(setting, options, { 0, 1, 2, 3 });
            CPPUNIT_ASSERT_EQUAL(size_t{ frames }, forward.size());
            CPPUNIT_ASSERT_MESSAGE(
                name, forward == decode_in_order(setting, options, { 3, 2, 1, 0 }));
            options.diagnostics = true;
            CPPUNIT_ASSERT_MESSAGE(
                name, forward == decode_in_order(setting, options, { 0, 1, 2, 3 }));
            tried.insert(name);
            for (const auto& [index, text] : forward)
                all += text;
        }
        // State shows most where decoding fails, and stopping early where it does not.
        for (const char* outcome : { "good", "lost" })
            CPPUNIT_ASSERT_MESSAGE(profile, all.find(outcome) != std::string::npos);
    }
    for (const std::string& profile : frame_format::profiles())
        for (const std::string& name : simulated_receivers(frame_format(profile)))
            CPPUNIT_ASSERT_MESSAGE(name, tried.count(name) == 1);
}

} // namespace

} // namespace gr::ofdmidma::qa_registry
