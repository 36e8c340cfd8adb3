// SPDX-License-Identifier: GPL-3.0-or-later
#include "frame/training.h"
#include "qa/known_signal.h"
#include "qa/qa.h"
#include "reference/ku/group_detector.h"
#include "reference/ku/path_model.h"
#include "reference/poveda/sigma_point_filter.h"
#include "reference/pun/embr_receiver.h"
#include "reference/wang/estimators.h"
#include "sim/frame_source.h"

namespace gr::ofdmidma::qa_reference {
namespace {

QA_SUITE(qa_reference);

//! A frame with next to no noise, and each user's true symbols and channel at unit power.
struct clean_frame {
    explicit clean_frame(const std::string& profile, double doppler = 0)
        : format(profile), model(format)
    {
        scenario setting;
        setting.format = format;
        setting.ebn0_db = 100;
        setting.doppler = doppler;
        const simulated_frame made = frame_source(setting).frame(0, 3, true);
        model.load(made.samples.data());
        for (int user = 0; user < format.users(); user++) {
            channel_state& channel = channels.emplace_back(made.truth[user][0].channel);
            for (grid<gr_complex>* gains : { &channel.responses, &channel.slopes })
                for (int i = 0; i < gains->size(); i++)
                    gains->data()[i] /= model.rms();
            symbols.emplace_back(format, user)
                .set_chips(
                    user_code(format, user)
                        .chips_of(pack(made.sent[user], format.packet_bits() / 8)));
        }
    }

    //! The mean power on a user's data carriers that its true signal does not explain.
    double error_in(const grid<gr_complex>& spectrum, int user) const
    {
        const channel_state& channel = channels[user];
        const std::vector<int> bins =
            bins_of(format.data_carriers(user), format.fft_size());
        double error = 0;
        for (int m = 0; m < spectrum.rows(); m++)
            for (const int bin : bins)
                error += power(spectrum[m][bin] - channel.phases[m] *
                                                      channel.response(m)[bin] *
                                                      symbols[user].at(m, bin));
        return error / static_cast<double>(spectrum.rows() * bins.size());
    }

    void reconstruct_all()
    {
        for (int user = 0; user < format.users(); user++)
            model.reconstruct(user, channels[user], symbols[user]);
    }

    frame_format format;
    signal_model model;
    std::vector<channel_state> channels;
    std::vector<symbol_grid> symbols;
};

QA_TEST(the_signal_model_cancels_what_the_channel_made)
{
    for (const auto& [profile, doppler] : { std::pair("u3-j256-r1", 0.0),
                                            { "u2-j256-r1-16qam", 0.05 },
                                            { "ofdma4", 0.01 } }) {
        clean_frame frame(profile, doppler);
        const double cfo = frame.channels[1].cfo;
        CPPUNIT_ASSERT_GREATER(0.05,
                               frame.error_in(frame.model.separate(1, cfo).spectrum, 1));
        frame.reconstruct_all();
        CPPUNIT_ASSERT_LESS(3e-4,
                            frame.error_in(frame.model.separate(1, cfo).spectrum, 1));
    }
}

QA_TEST(a_newton_step_finds_a_cfo_that_is_near_and_is_limited_further_off)
{
    clean_frame frame("u2-j256-r1");
    frame.reconstruct_all();
    const double cfo = frame.channels[0].cfo;
    for (const auto& [from, to] : { std::pair(0.03, 0.0), { -0.02, 0 }, { 0.2, 0.15 } })
        CPPUNIT_ASSERT_DOUBLES_EQUAL(
            cfo + to,
            frame.model.next_cfo(
                frame.model.separate(0, cfo + from), frame.channels[0], frame.symbols[0]),
            1e-3);
}

QA_TEST(the_estimators_of_wang_and_liew_have_their_textbook_errors)
{
    constexpr float noise = 0.05F;
    const known_signal signal(frame_format(), noise);
    const frame_format& format = signal.format;
    CPPUNIT_ASSERT_DOUBLES_EQUAL(
        0.17, cfo_from_preamble(format, 0, signal.spectrum, -0.1), 0.015);
    CPPUNIT_ASSERT_DOUBLES_EQUAL(
        0.97, cfo_from_preamble(format, 0, signal.spectrum, 0.7), 0.015);
    CPPUNIT_ASSERT_DOUBLES_EQUAL(
        noise, pooled_noise(format, 0, signal.spectrum, signal.truth), 0.008);
    const auto assert_error = [&](double expected, const channel_state& channel) {
        CPPUNIT_ASSERT_DOUBLES_EQUAL(1, signal.error_of(channel) / expected, 0.3);
    };
    assert_error(noise / slot_symbols,
                 channel_from_preamble(format, 0, signal.spectrum, 0.17));

    const gr_complex* const response = signal.truth.response(0);
    channel_state channel = signal.truth;
    channel.phases = phases_from_pilots(format, 0, signal.spectrum, signal.truth);
    assert_error(noise / 2 / (power(response[64 - 21]) + power(response[7])), channel);
    channel.phases = phases_from_symbols(signal.spectrum, signal.symbols, response);
    assert_error(noise / 2 / 50, channel);
    channel.phases = signal.truth.phases;
    channel.responses =
        response_from_symbols(format, signal.spectrum, signal.symbols, channel.phases);
    assert_error(noise / 254, channel);
}

QA_TEST(the_sigma_point_filter_finds_each_cfo)
{
    const clean_frame frame("u2-j256-r1");
    for (const int user : { 0, 1 })
        CPPUNIT_ASSERT_DOUBLES_EQUAL(
            frame.channels[user].cfo,
            filter_preamble(frame.format, { user }, frame.model.samples())[0].cfo,
            0.01);
}

QA_TEST(the_linear_solve_is_exact_without_noise_and_mmse_with_it)
{
    clean_frame frame("ofdma4");
    std::vector<user_view> users(4);
    for (int user = 0; user < 4; user++)
        users[user] = { user, &frame.channels[user], nullptr, 1, nullptr };
    const carrier_leakage leakage(frame.format, users);
    const grid<gr_complex>& received = frame.model.transform(0).spectrum;
    const grid<gr_complex> restored = restore_orthogonality(leakage, received, 0);
    CPPUNIT_ASSERT_LESS(1e-4, frame.error_in(restored, 2));
    CPPUNIT_ASSERT_LESS(frame.error_in(received, 2) / 4,
                        frame.error_in(cancel_leakage(leakage, 4, received, 5), 2));

    // The MMSE answer leaves an error whose matched filter is that answer times the
    // noise.
    const Eigen::MatrixXcf shrunk = by_columns(
        restore_orthogonality(leakage, received, 0.3F))(leakage.bins, Eigen::all);
    CPPUNIT_ASSERT(
        (leakage.matrix.adjoint() * (by_columns(received) - leakage.matrix * shrunk))
            .isApprox(0.3F * shrunk, 0.01F));

    channel_state fitted = steady_channel(frame.format, 0, 128);
    fitted.responses =
        fit_each_symbol({ frame.format, training_carriers(frame.format, 2) },
                        restored,
                        symbol_grid(frame.format, 2));
    const channel_state& truth = frame.channels[2];
    for (const int bin : bins_of(frame.format.data_carriers(2), 128))
        CPPUNIT_ASSERT_LESS(
            1e-4F,
            power(fitted.response(4)[bin] - truth.phases[4] * truth.response(4)[bin]));
}

//! Phi as Ku, Chen and Huang define it: F diag(time) F^H.
Eigen::MatrixXcf ici_matrix(int size)
{
    Eigen::MatrixXcf matrix = Eigen::MatrixXcf::Zero(size, size);
    for (int above = 0; above < size; above++)
        for (int n = 0; n < size; n++)
            matrix(above, 0) += phasor(-1.0 * above * n / size) *
                                static_cast<float>((n - (size - 1) / 2.0) / size / size);
    for (int column = 1; column < size; column++)
        for (int row = 0; row < size; row++)
            matrix(row, column) = matrix(wrap(row - column, size), 0);
    return matrix;
}

QA_TEST(a_group_s_llrs_are_those_of_the_best_of_all_its_symbols)
{
    const frame_format format("mobile");
    constexpr int size = 256;
    constexpr int group = 3;
    constexpr float noise = 2;
    gaussian_noise normal(4);
    const auto random = [&] {
        return Eigen::VectorXcf::NullaryExpr(size, [&] { return normal.complex(); })
            .eval();
    };
    const Eigen::VectorXcf response = random();
    const Eigen::VectorXcf slope = random();
    const Eigen::VectorXcf residual = random();
    const Eigen::VectorXf symbols = random().real();
    const Eigen::MatrixXcf phi = ici_matrix(size);

    ici_operator ici(1, size, size / 2);
    Eigen::MatrixXcf spread = residual;
    ici.apply(spread);
    CPPUNIT_ASSERT(spread.isApprox(phi * residual, 1e-4F));
    std::vector<llr_t> llrs(size);
    group_detector(format, group, ici)
        .detect({ response.data(),
                  slope.data(),
                  residual.data(),
                  spread.data(),
                  symbols.data(),
                  nullptr,
                  noise },
                llrs.data());

    const std::vector<int> bins = bins_of(format.data_carriers(), size);
    for (int first = 0; first < 10 * group; first += group) {
        float best[2] = { -INFINITY, -INFINITY };
        for (int signs = 0; signs < 1 << group; signs++) {
            Eigen::VectorXcf error = residual;
            for (int i = 0; i < group; i++) {
                const int bin = bins[first + i];
                const float change =
                    ((signs >> i & 1) == 0 ? 1.0F : -1.0F) - symbols[bin];
                error -= change * slope[bin] * phi.col(bin);
                error[bin] -= change * response[bin];
            }
            best[signs & 1] = std::max(best[signs & 1], -error.squaredNorm() / noise);
        }
        CPPUNIT_ASSERT_DOUBLES_EQUAL(
            best[0] - best[1], llrs[bins[first]] / llr_per_nat, 0.02);
    }
}

QA_TEST(a_path_s_mmse_gain_has_the_wiener_factor)
{
    const frame_format format("mobile");
    const Eigen::MatrixXcf snapshot =
        Eigen::VectorXcf::Map(path_response(format, 7).data(), 256);
    path_model given(format, { 0, 0, 1 });
    given.set_first_delay(5);
    given.learn(snapshot, 1);
    // The 200 carriers have as much signal as there is noise.
    CPPUNIT_ASSERT(given.from_all(snapshot, 200).isApprox(snapshot / 2, 1e-3F));
    path_model learned(format, {});
    learned.learn(snapshot, 0.01F);
    CPPUNIT_ASSERT_EQUAL(Eigen::Index{ 1 }, learned.paths());
    CPPUNIT_ASSERT(learned.from_all(snapshot, 0.01F).isApprox(snapshot, 1e-3F));
}

} // namespace

} // namespace gr::ofdmidma::qa_reference
