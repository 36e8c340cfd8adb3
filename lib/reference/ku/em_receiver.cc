// SPDX-License-Identifier: GPL-3.0-or-later
#include "reference/ku/em_receiver.h"
#include "dsp/level.h"
#include "dsp/math.h"
#include "dsp/require.h"
#include "frame/cfo.h"
#include <volk/volk.h>

namespace gr::ofdmidma {
namespace {

constexpr int ml_iterations = 3;
constexpr int turbo_iterations = 4;
constexpr int em_iterations = 5;

constexpr double usual_doppler = 0.15;
constexpr float least_noise = 1e-5F;

const receiver_options& checked(const receiver_options& options)
{
    require_within("neighbour_groups (Q)", options.neighbour_groups, 0, 128);
    require_within(
        "group_size (G)", options.group_size, 1, group_detector::largest_group);
    require_linear_fading(options.doppler.value_or(0));
    require_within("snr_db", options.snr_db.value_or(0), -30, 100);
    return options;
}

} // namespace

em_receiver::em_receiver(const frame_format& format,
                         const receiver_options& options,
                         method kind)
    : d_format(format),
      d_options(checked(options)),
      d_most_iterations(options.max_iterations),
      d_method(kind < method::turbo                  ? kind
               : format.code() == channel_code::none ? method::ml
                                                     : method::turbo),
      d_knows_data(kind == method::known_data),
      d_ici(format.frame_symbols(),
            format.fft_size(),
            options.group_size * options.neighbour_groups + options.group_size / 2),
      d_detector(format, options.group_size, d_ici),
      d_paths(format, options.delay_profile),
      d_decoder(format, 0, feedback::extrinsic),
      d_samples(format.frame_samples()),
      d_transform(
          format.frame_symbols(), format.fft_size(), batched_fft::direction::forward),
      d_phases(format.frame_symbols())
{
}

std::vector<user_result> em_receiver::decode(const gr_complex* samples,
                                             const detected_frame& frame)
{
    const user_estimate& user = frame.users[0];
    if (!user.present)
        return {};
    d_rms = normalize(samples, d_format.frame_samples(), d_samples.data());
    start(cfo_of_prefixes(), true);
    d_paths.set_first_delay(frame.lead + user.delay);
    start_from_pilots(user);
    user_result result = finish();
    result.sample = frame.sample;
    result.delay = user.delay;
    return { std::move(result) };
}

std::vector<user_result> em_receiver::decode(const gr_complex* samples,
                                             const frame_truth& truth)
{
    d_rms = normalize(samples, d_format.frame_samples(), d_samples.data());
    start(truth[0][0].channel.cfo, false);
    take_truth(truth[0][0]);
    return { finish() };
}

user_result em_receiver::finish()
{
    record();
    iterate(true);
    const float signal =
        d_response.squaredNorm() /
        static_cast<float>(d_response.cols() * d_format.used_carriers().size());
    user_result result{ 0,
                        0,
                        d_decoder.result(),
                        d_decoder.bytes(),
                        d_cfo,
                        reported_db(signal / d_noise),
                        0,
                        d_iterations };
    if (d_options.diagnostics) {
        // A good CRC ends the search for bits, but the estimates still gain from going
        // on.
        iterate(false);
        result.diagnostics = { std::move(d_records),
                               constellation(d_received),
                               constellation(d_received - d_ici_part) };
    }
    return result;
}

//! One OFDM symbol's CFO is mostly its Doppler. The prefixes of the whole frame average
//! that out.
double em_receiver::cfo_of_prefixes() const
{
    gr_complex turn = 0;
    for (int first = 0; first < d_format.frame_samples();
         first += d_format.symbol_samples()) {
        gr_complex sum;
        volk_32fc_x2_conjugate_dot_prod_32fc(&sum,
                                             &d_samples[first + d_format.fft_size()],
                                             &d_samples[first],
                                             d_format.prefix_samples());
        turn += sum;
    }
    return std::arg(turn) / two_pi;
}

//! Removes the CFO, transforms, and forgets the last frame.
void em_receiver::start(double cfo, bool estimates)
{
    const int size = d_format.fft_size();
    d_cfo = cfo;
    d_estimates = estimates;
    aligned_vector<gr_complex> ramp(size);
    cfo_ramp(-d_cfo, 1 / std::sqrt(static_cast<float>(size)), ramp);
    const weighted_rows windows{ &d_samples[d_format.prefix_samples()],
                                 d_format.symbol_samples(),
                                 ramp.data() };
    mix_rows({ d_format.frame_symbols(), size }, &windows, 1, d_transform.input().data());
    cfo_phases(d_format, d_cfo, d_phases);
    d_received = Eigen::MatrixXcf::Map(
                     d_transform.execute().data(), size, d_format.frame_symbols()) *
                 Eigen::VectorXcf::Map(d_phases.data(), d_format.frame_symbols())
                     .conjugate()
                     .asDiagonal();

    d_decoder.reset();
    d_symbols = Eigen::MatrixXf::Map(
        d_decoder.symbols().known().data(), d_received.rows(), d_received.cols());
    d_slope.setZero(d_received.rows(), d_received.cols());
    d_ici_part = d_slope;
    d_iterations = 0;
    d_records.clear();
}

void em_receiver::take_truth(const user_truth& truth)
{
    d_response = d_slope;
    for (int m = 0; m < d_format.frame_symbols(); m++) {
        const gr_complex scale = truth.channel.phases[m] * std::conj(d_phases[m]) / d_rms;
        d_response.col(m) =
            scale * Eigen::VectorXcf::Map(truth.channel.response(m), d_response.rows());
        if (truth.channel.has_slopes())
            d_slope.col(m) =
                scale * Eigen::VectorXcf::Map(truth.channel.slopes[m], d_response.rows());
    }
    if (d_knows_data)
        d_symbols = Eigen::MatrixXf::Map(
            truth.symbols.value()[0].re, d_symbols.rows(), d_symbols.cols());
    d_noise = truth.channel.noise / (d_rms * d_rms) +
              d_slope.squaredNorm() / static_cast<float>(12 * d_slope.size()) +
              least_noise;
    cancel();
    detect(d_method == method::turbo);
}

//! Section IV.C: an MMSE estimate, a one-tap equalizer, and then the decisions as pilots.
void em_receiver::start_from_pilots(const user_estimate& user)
{
    const float snr = static_cast<float>(from_db(std::clamp(user.snr_db, -30.0, 60.0)));
    const Eigen::MatrixXcf snapshots = d_received.cwiseProduct(d_symbols);
    d_noise = snapshots.col(0).squaredNorm() /
                  static_cast<float>(d_format.used_carriers().size()) / (1 + snr) +
              least_noise;
    d_paths.learn(snapshots.leftCols(1), d_noise);
    d_response =
        d_paths.follow(d_received, d_symbols, d_noise, doppler_turn(usual_doppler));

    // The decisions show the paths that were faded in the training symbol, and the
    // Doppler.
    const Eigen::MatrixXf known = d_symbols;
    d_residual = d_received;
    d_spread_residual = d_slope;
    detect(false, false);
    update_channel();
    cancel();
    d_response =
        d_paths.follow(d_received, known, d_noise, doppler_turn(measured_doppler()));
    const bool with_code = d_method != method::ml;
    cancel();
    detect(with_code);
}

double em_receiver::doppler_turn(double unless_given) const
{
    return two_pi * d_options.doppler.value_or(unless_given) * turns_per_symbol(d_format);
}

//! From how far the response moves between OFDM symbols, which is 2 (1 - J0) of its
//! power.
double em_receiver::measured_doppler() const
{
    const Eigen::Index ofdm_symbols = d_response.cols() - 1;
    const float moved =
        (d_response.rightCols(ofdm_symbols) - d_response.leftCols(ofdm_symbols))
            .squaredNorm() /
        (d_response.squaredNorm() + least_noise);
    return std::sqrt(2 * moved * (1 + moved / 6)) / (two_pi * turns_per_symbol(d_format));
}

void em_receiver::iterate(bool stops_at_crc)
{
    const int published = d_method == method::one_tap ? 0
                          : d_method == method::ml    ? ml_iterations
                                                      : turbo_iterations;
    // A turbo iteration's symbols come from the decoder, so only its first EM step could
    // be new.
    const int steps = d_method == method::turbo      ? 1
                      : d_options.ecm_iterations > 0 ? d_options.ecm_iterations
                                                     : em_iterations;
    const auto is_done = [&] { return d_decoder.result() && stops_at_crc; };
    while (d_iterations < std::min(published, d_most_iterations) && !is_done()) {
        d_iterations++;
        for (int step = 0, changed = 1; step < steps && changed > 0 && !is_done();
             step++) {
            cancel();
            if (d_estimates) {
                update_slopes();
                cancel();
            }
            if (d_estimates && d_options.channel_update && step == 0) {
                update_channel();
                cancel();
                update_slopes();
                cancel();
            }
            changed = detect(d_method == method::turbo);
        }
        record();
    }
}

void em_receiver::update_channel()
{
    // Soft symbols shrink an OFDM symbol's snapshot by their mean energy.
    const auto carriers = static_cast<float>(d_format.used_carriers().size());
    const Eigen::VectorXf scale =
        carriers * d_symbols.colwise().squaredNorm().cwiseMax(1).cwiseInverse();
    const Eigen::MatrixXcf snapshots =
        (d_received - d_ici_part).cwiseProduct(d_symbols) * scale.asDiagonal();
    d_paths.learn(snapshots, d_noise);
    d_response = d_paths.from_all(snapshots, d_noise);
}

//! The E-step, equation (16), as one step on from the slopes so far.
void em_receiver::update_slopes()
{
    // The slopes' power over the responses'.
    const auto share = static_cast<float>(
        std::pow(doppler_turn(measured_doppler()) / turns_per_symbol(d_format), 2) / 2);
    const float gain = d_ici.entry_of_square(0).real() + 1e-6F;
    d_slope = d_paths.from_all(d_slope + d_spread_residual.cwiseProduct(d_symbols) / gain,
                               d_noise / (gain * (share + 1e-8F)));
}

//! Equation (23), and the noise that it leaves.
void em_receiver::cancel()
{
    d_ici_part = d_slope.cwiseProduct(d_symbols);
    d_ici.apply(d_ici_part);
    d_spread_residual = d_residual =
        d_received - d_ici_part - d_response.cwiseProduct(d_symbols);
    d_ici.apply(d_spread_residual);

    // Across the response, a wrong symbol leaves nothing.
    const float across =
        2 * d_residual.cwiseProduct(d_response.conjugate()).imag().squaredNorm();
    const float signal = d_response.squaredNorm() + least_noise;
    d_noise = across / signal + least_noise;
    if (d_options.snr_db && d_iterations > 0)
        d_noise = signal / static_cast<float>(
                               static_cast<double>(d_response.cols() *
                                                   d_format.used_carriers().size()) *
                               from_db(*d_options.snr_db)) +
                  least_noise;
}

//! Returns how many symbols changed their sign.
int em_receiver::detect(bool with_code, bool decodes)
{
    if (!d_decoder.result()) {
        const bool has_slopes = !d_estimates || d_iterations > 0;
        for (int m = 1; m < d_format.frame_symbols(); m++)
            d_detector.detect({ &d_response(0, m),
                                has_slopes ? &d_slope(0, m) : nullptr,
                                &d_residual(0, m),
                                &d_spread_residual(0, m),
                                &d_symbols(0, m),
                                with_code ? d_decoder.extrinsic()[m] : nullptr,
                                d_noise },
                              d_decoder.observed()[m]);
        if (decodes)
            d_decoder.decode(1, 1);
    }
    if (d_knows_data)
        return 0;

    const bool is_soft = with_code && d_format.code() != channel_code::none;
    int changed = 0;
    for (int m = 1; m < d_format.frame_symbols(); m++) {
        for (const int carrier : d_format.data_carriers()) {
            const int bin = wrap(carrier, d_format.fft_size());
            const float llr =
                static_cast<float>(d_decoder.observed()[m][bin] +
                                   (is_soft ? d_decoder.extrinsic()[m][bin] : 0));
            const float symbol = d_decoder.result() ? d_decoder.symbols()[m].re[bin]
                                 : is_soft          ? rough_mean(llr / (2 * llr_per_nat))
                                                    : std::copysign(1.0F, llr);
            changed += symbol * std::exchange(d_symbols(bin, m), symbol) < 0 ? 1 : 0;
        }
    }
    return changed;
}

void em_receiver::record()
{
    if (!d_options.diagnostics)
        return;
    const Eigen::VectorXcf middle =
        d_rms * d_response.col(d_format.preamble_symbols() + d_format.data_symbols() / 2);
    d_records.push_back({ d_cfo,
                          d_phases,
                          { middle.begin(), middle.end() },
                          d_noise * d_rms * d_rms,
                          d_decoder.variance() });
}

std::vector<gr_complex> em_receiver::constellation(const Eigen::MatrixXcf& spectra) const
{
    std::vector<gr_complex> symbols;
    for (int m = 1; m < d_format.frame_symbols(); m += 10) {
        for (const int carrier : d_format.data_carriers()) {
            const int bin = wrap(carrier, d_format.fft_size());
            symbols.push_back(spectra(bin, m) * std::conj(d_response(bin, m)) /
                              (power(d_response(bin, m)) + 1e-20F));
        }
    }
    return symbols;
}

} // namespace gr::ofdmidma
