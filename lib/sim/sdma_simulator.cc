// SPDX-License-Identifier: GPL-3.0-or-later
#include "sim/sdma_simulator.h"
#include "dsp/math.h"
#include "dsp/require.h"
#include "reference/xu/sdma_link.h"
#include <fmt/ranges.h>
#include <mutex>
#include <numeric>

namespace gr::ofdmidma {
namespace {

constexpr int user_count = sdma_design::users;
constexpr int block_bits = sdma_design::block_bits;
constexpr int published_iterations = 10;

//! The irregular code is fitted where the paper draws its trajectory.
constexpr double design_snr_db = 9.5;

grid<uint8_t> random_bits(int rows, int columns, splitmix& random)
{
    grid<uint8_t> bits(rows, columns);
    std::generate_n(bits.data(), bits.size(), [&] { return random() & 1; });
    return bits;
}

//! The sphere detector and the inner code as one, which settle in a few rounds.
std::vector<double>
inner_curve(const sdma_design& design, double snr, const std::vector<double>& given)
{
    constexpr int length = 6000;
    sdma_link link(design, length);
    std::vector<double> curve;
    for (const double information : given) {
        splitmix random(1);
        gaussian_noise normal(random());
        const grid<uint8_t> bits = random_bits(user_count, length, random);
        const std::vector<float> priors =
            llrs_with(information, bits.data(), bits.size(), normal);
        grid<float> llrs(user_count, length);
        link.send(bits, snr, random);
        for (int round = 0; round < (design.has_inner_code ? 3 : 2); round++) {
            link.detect();
            for (int user = 0; user < user_count; user++)
                link.exchange(user, &priors[size_t{ length } * user], llrs[user]);
        }
        curve.push_back(information_in(llrs.data(), bits.data(), bits.size()));
    }
    return curve;
}

template <typename Code>
std::vector<double>
outer_curve(Code code, int data_bits, int code_bits, const std::vector<double>& given)
{
    splitmix random(2);
    std::vector<uint8_t> coded(code_bits);
    code.encode(random_bits(1, data_bits, random).data(), coded.data());
    std::vector<double> curve;
    for (const double information : given) {
        gaussian_noise normal(3);
        std::vector<float> llrs = llrs_with(information, coded.data(), code_bits, normal);
        code.decode(std::vector<float>(data_bits).data(), llrs.data());
        curve.push_back(information_in(llrs.data(), coded.data(), code_bits));
    }
    return curve;
}

std::vector<double> fitted_weights(const sdma_design& design)
{
    static std::mutex mutex;
    static std::map<std::pair<int, bool>, std::vector<double>> known;
    const std::lock_guard lock(mutex);
    std::vector<double>& weights = known[{ design.candidates, design.shifts_centre }];
    if (weights.empty()) {
        std::vector<double> given = exit_chart().given;
        given.pop_back();
        const std::vector<double> inner =
            inner_curve(design, from_db(design_snr_db), given);
        std::vector<std::vector<double>> return_of;
        for (int index = 0; index < irregular_code::family_size; index++) {
            const punctured_code member = irregular_code::member(index, 20'000);
            return_of.push_back(
                outer_curve(member, member.data_bits(), member.code_bits(), inner));
        }
        weights = fit_weights(given, return_of);
    }
    return weights;
}

bool has(const std::string& name, const char* part)
{
    return name.find(part) != std::string::npos;
}

} // namespace

std::vector<std::string> sdma_simulator::receivers()
{
    return { "three-stage-ircc-shift", "three-stage-ircc",
             "three-stage-shift",      "three-stage",
             "two-stage-shift",        "two-stage" };
}

sdma_simulator::sdma_simulator(const std::string& receiver,
                               int candidates,
                               int max_iterations,
                               double snr_db)
    : d_name(receiver.empty() ? receivers()[0] : receiver),
      d_design{ has(d_name, "three"), has(d_name, "shift"), candidates },
      d_iterations(std::min(max_iterations, published_iterations)),
      d_snr(from_db(snr_db))
{
    const std::vector<std::string> names = receivers();
    require(std::count(names.begin(), names.end(), d_name) > 0,
            "receiver {} does not fit profile sdma8x4: use {}",
            d_name,
            fmt::join(names, ", "));
    require_within(
        "the number of candidates", candidates, 1, sdma_design::most_candidates);
    require_within("max_iterations", max_iterations, 1, 10'000);
    require_within("Eb/N0", snr_db, -30, 60);
}

//! Left until it is needed, as checking a sweep's settings makes many simulators.
void sdma_simulator::prepare()
{
    if (has(d_name, "ircc"))
        d_design.weights = fitted_weights(d_design);
    d_outer = d_design.outer_code(block_bits);
}

std::vector<int> sdma_simulator::try_block(sdma_link& link,
                                           splitmix random,
                                           std::vector<double>* trajectory)
{
    const grid<uint8_t> data = random_bits(user_count, block_bits / 2, random);
    grid<uint8_t> coded(user_count, block_bits);
    for (int user = 0; user < user_count; user++)
        d_outer->encode(data[user], coded[user]);
    link.send(coded, d_snr, random);

    grid<float> llrs(user_count, block_bits);
    grid<float> priors(user_count, block_bits);
    grid<float> decided(user_count, block_bits / 2);
    const auto record = [&](const grid<float>& values) {
        if (trajectory != nullptr)
            trajectory->push_back(
                information_in(values.data(), coded.data(), coded.size()));
    };
    const auto exchange = [&] {
        for (int user = 0; user < user_count; user++)
            link.exchange(user, priors[user], llrs[user]);
    };
    // With no CRC, it stops once no bit is unreliable.
    const auto is_sure = [&] {
        return std::all_of(decided.data(),
                           decided.data() + decided.size(),
                           [](float llr) { return std::abs(llr) > 8; });
    };
    for (int k = 0; k < d_iterations && !is_sure(); k++) {
        link.detect();
        exchange();
        for (int round = 0; round < (d_design.has_inner_code ? 2 : 1); round++) {
            record(llrs);
            priors = llrs;
            decided.fill(0);
            for (int user = 0; user < user_count; user++)
                d_outer->decode(decided[user], priors[user]);
            record(priors);
            exchange();
        }
    }

    std::vector<int> wrong(user_count);
    for (int i = 0; i < data.size(); i++)
        wrong[i / data.columns()] +=
            (decided.data()[i] < 0) != (data.data()[i] == 1) ? 1 : 0;
    return wrong;
}

simulator::outcome sdma_simulator::run(uint64_t seed, uint64_t first, uint64_t count)
{
    prepare();
    sdma_link link(d_design, block_bits);
    simulator::outcome done;
    for (uint64_t index = first; index < first + count; index++) {
        if (count_frame(try_block(link, frame_random(seed, index), nullptr),
                        block_bits / 2,
                        done.sums))
            done.failed_frames.push_back(index);
        done.sums["missed"] = 0;
        done.sums["distances"] += static_cast<double>(link.distances());
    }
    return done;
}

exit_chart sdma_simulator::chart(uint64_t seed)
{
    prepare();
    sdma_link link(d_design, block_bits);
    exit_chart made;
    made.inner = inner_curve(d_design, d_snr, made.given);
    made.outer = outer_curve(
        d_design.outer_code(block_bits), block_bits / 2, block_bits, made.given);
    try_block(link, frame_random(seed, 0), &made.trajectory);
    return made;
}

} // namespace gr::ofdmidma
