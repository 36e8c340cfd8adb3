// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "detection/packet_decoder.h"
#include "receiver/frame_receiver.h"
#include "reference/genie_receiver.h"
#include "reference/ku/group_detector.h"
#include "reference/ku/path_model.h"

namespace gr::ofdmidma {

/*!
 * \brief The receivers of Ku, Chen and Huang, for a channel that changes within an OFDM
 * symbol.
 *
 * Each OFDM symbol is y = M x + Phi (w x) + noise, with a response M and a slope w on
 * each carrier. Equation numbers in this folder are that paper's.
 */
class em_receiver : public frame_receiver, public genie_receiver
{
public:
    enum class method {
        one_tap,
        ml,
        turbo,
        known_data, //!< As turbo, but genie-aided only, and it cancels with the symbols
                    //!< sent.
    };

    em_receiver(const frame_format& format, const receiver_options& options, method kind);

    std::vector<user_result> decode(const gr_complex* samples,
                                    const detected_frame& frame) override;
    std::vector<user_result> decode(const gr_complex* samples,
                                    const frame_truth& truth) override;
    void limit_iterations(int most) override
    {
        d_most_iterations = std::min(most, d_options.max_iterations);
    }

private:
    double cfo_of_prefixes() const;
    void start(double cfo, bool estimates);
    user_result finish();
    void take_truth(const user_truth& truth);
    void start_from_pilots(const user_estimate& user);
    double doppler_turn(double unless_given) const;
    double measured_doppler() const;
    void update_channel();
    void update_slopes();
    void cancel();
    int detect(bool with_code, bool decodes = true);
    void iterate(bool stops_at_crc);
    void record();
    std::vector<gr_complex> constellation(const Eigen::MatrixXcf& spectra) const;

    frame_format d_format;
    receiver_options d_options;
    int d_most_iterations;
    method d_method;
    bool d_knows_data;
    bool d_estimates = true; //!< The channel is not given.
    ici_operator d_ici;
    group_detector d_detector;
    path_model d_paths;
    packet_decoder d_decoder;
    aligned_vector<gr_complex> d_samples;
    batched_fft d_transform;
    std::vector<gr_complex>
        d_phases; //!< What the CFO gave each OFDM symbol, and is taken out.

    // By FFT bin, with a column for each OFDM symbol.
    Eigen::MatrixXcf d_received;
    Eigen::MatrixXcf d_response;
    Eigen::MatrixXcf d_slope;
    Eigen::MatrixXf d_symbols;
    Eigen::MatrixXcf d_ici_part;
    Eigen::MatrixXcf d_residual;
    Eigen::MatrixXcf d_spread_residual;

    double d_cfo = 0;
    float d_rms = 0;
    float d_noise = 0; //!< With whatever ICI is not cancelled.
    int d_iterations = 0;
    std::vector<iteration_record> d_records;
};

} // namespace gr::ofdmidma
