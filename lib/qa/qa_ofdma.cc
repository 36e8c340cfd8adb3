// SPDX-License-Identifier: GPL-3.0-or-later
#include "channel/gaussian_noise.h"
#include "dsp/math.h"
#include "dsp/small_matrix.h"
#include "estimation/ramp_kernels.h"
#include "frame/cfo.h"
#include "qa/qa.h"
#include "qa/scene.h"
#include "receiver/user_receiver.h"

namespace gr::ofdmidma::qa_ofdma {
namespace {

QA_SUITE(qa_ofdma);

Eigen::MatrixXcf random_matrix(int rows, int columns, gaussian_noise& noise)
{
    Eigen::MatrixXcf values(rows, columns);
    std::generate_n(values.data(), values.size(), [&] { return noise.complex(); });
    return values;
}

QA_TEST(only_users_on_combs_of_their_own_are_folded)
{
    for (const auto& [profile, size] : { std::pair("ofdma4", 32),
                                         { "ofdma4@-63:63:2/-64:62:2", 64 },
                                         { "ofdma4@-64:-1:2/0:63:2", 128 },
                                         { "ofdma4@subband", 128 },
                                         { "lab2", 64 } })
        CPPUNIT_ASSERT_EQUAL(size, folded(frame_format(profile)).fft_size());
}

//! User 1's spectrum, less arbitrary symbols from each other user.
grid<gr_complex> separated(const scene& air, const frame_format& cells)
{
    std::vector<user_receiver> users;
    users.reserve(air.format.users());
    user_receiver::peers others;
    for (int user = 0; user < air.format.users(); user++) {
        user_receiver& receiver = users.emplace_back(air.format, cells, user, 1);
        receiver.start(
            { true, 0, 0.45 - 0.27 * user, 20, path_response(air.format, -1.7) }, { 1 });
        const comb own(air.format, cells, user);
        grid<llr_t>& llrs = receiver.decoder().observed();
        for (int row = 0; row < llrs.rows(); row++)
            for (int column = 0; column < own.size; column++)
                llrs[row][column] =
                    static_cast<llr_t>((row + own.bin_of(column)) * 337 % 900 - 450);
        receiver.decoder().decode(1, 1);
        receiver.reconstruct();
        if (user != 1)
            others.push_back(&receiver);
    }
    users[1].separate(air.samples.data(), others);
    return users[1].lead().spectrum();
}

QA_TEST(folding_leaves_a_users_carriers_as_they_are)
{
    for (const char* profile : { "ofdma4", "ofdma4@-64:62:2/-63:63:2" }) {
        scene air(profile);
        air.add_frame(0);
        const grid<gr_complex> whole = separated(air, air.format);
        const grid<gr_complex> narrow = separated(air, folded(air.format));
        const comb own(air.format, folded(air.format), 1);
        for (int m = 0; m < narrow.rows(); m++)
            for (int column = 0; column < own.size; column++)
                CPPUNIT_ASSERT_DOUBLES_EQUAL(
                    0, std::abs(narrow[m][column] - whole[m][own.bin_of(column)]), 1e-4);
    }
}

QA_TEST(small_matrices_of_any_shape_multiply)
{
    gaussian_noise noise(1);
    for (const int rows : { 1, 8, 21 }) {
        const Eigen::MatrixXcf values = random_matrix(rows, 5, noise);
        const Eigen::VectorXcf in = random_matrix(5, 1, noise);
        Eigen::VectorXcf out(rows);
        small_matrix(values).times(in.data(), out.data());
        CPPUNIT_ASSERT(out.isApprox(values * in));
    }
}

QA_TEST(taps_and_slopes_solve_the_normal_equations)
{
    gaussian_noise noise(2);
    const Eigen::MatrixXcf sent = random_matrix(ramp_taps, 2, noise);
    Eigen::MatrixXcf lags = Eigen::MatrixXcf::Zero(ramp_taps, 3);
    Eigen::MatrixXcf found = Eigen::MatrixXcf::Zero(ramp_taps, 2);
    Eigen::VectorXcf turns(ramp_taps);
    for (int cell = 0; cell < 100; cell++) {
        const float time = noise.real();
        fill_rotation(1, noise.real(), ramp_taps, turns.data());
        const gr_complex heard = turns.dot(sent.col(0) + time * sent.col(1));
        lags += turns * Eigen::RowVector3f(1, time, time * time);
        found += heard * turns * Eigen::RowVector2f(1, time);
    }
    // With these terms, what was sent solves the equations in spite of the priors.
    const float priors[] = { 30, 70 };
    found += sent * Eigen::Vector2f::Map(priors).asDiagonal();
    solve_taps(
        { { &lags(0, 0), &lags(0, 1), &lags(0, 2) }, { &found(0, 0), &found(0, 1) } },
        priors);
    CPPUNIT_ASSERT(found.isApprox(sent, 1e-4F));
}

QA_TEST(any_users_decode_with_opposite_cfos)
{
    for (const char* profile : { "ofdma4", "ofdma4-16qam", "ofdma4@subband" }) {
        scene air(profile, 30);
        for (int user = 0; user < 4; user++) {
            air.links[user].cfo = user % 2 == 0 ? 0.3 : -0.3;
            air.links[user].delay = user;
        }
        for (unsigned senders = 1; senders < 16; senders++)
            air.add_frame(300, senders);
        air.add_silence(50).assert_received();
    }
}

} // namespace

} // namespace gr::ofdmidma::qa_ofdma
