// SPDX-License-Identifier: GPL-3.0-or-later
#include "crowd/canceller.h"
#include "dsp/math.h"
#include "dsp/vectorized.h"
#include "frame/cfo.h"
#include <Eigen/Cholesky>

namespace gr::ofdmidma {
namespace {

constexpr int block_size = 256;
//! Of each block, these samples are free of its circular wrap, with room for the drift.
constexpr int first_valid = 32;
constexpr int block_hop = 208;
constexpr int filter_taps = 32;
constexpr int earliest_tap = -8;

//! \param count A multiple of 16.
void multiply(int count, const gr_complex* a, const gr_complex* b, gr_complex* product)
{
    const weighted_rows term{ a, 0, b };
    mix_rows({ 1, count }, &term, 1, product);
}

int blocks_for(const frame_format& format)
{
    return (format.frame_samples() + 3 * canceller::lead) / block_hop + 1;
}

} // namespace

canceller::canceller(const frame_format& format)
    : d_format(format),
      d_synthesizer(format),
      d_sent(blocks_for(format), block_size, batched_fft::direction::forward),
      d_received(blocks_for(format), block_size, batched_fft::direction::forward),
      d_filtered(blocks_for(format), block_size, batched_fft::direction::inverse),
      d_to_lags(2, block_size, batched_fft::direction::inverse),
      d_response(1, block_size, batched_fft::direction::forward),
      d_waveform(samples() + block_size),
      d_oscillator(samples() + format.symbol_samples())
{
}

int canceller::samples() const { return d_sent.output().rows() * block_hop; }

std::vector<gr_complex> canceller::fit(const residual_stream& stream,
                                       int64_t start,
                                       const symbol_grid& symbols,
                                       const channel_state& channel,
                                       const std::vector<float>& weights)
{
    std::vector<gr_complex> waveform(static_cast<size_t>(stream.antennas()) * samples());
    transform_sent(symbols, channel.still.drift);
    vectorized([&] { follow_oscillator(channel); });
    for (int a = 0; a < stream.antennas(); a++) {
        fit_filter(stream.at(a, start - lead), weights);
        filter(&waveform[static_cast<size_t>(a) * samples()]);
    }
    return waveform;
}

void canceller::transform_sent(const symbol_grid& symbols, double drift)
{
    d_synthesizer.write(symbols, &d_waveform[first_valid + lead]);
    const int blocks = d_sent.input().rows();
    for (ptrdiff_t b = 0; b < blocks; b++)
        std::copy_n(&d_waveform[b * block_hop], block_size, d_sent.input()[b]);
    d_sent.execute();

    // A delay that grows evenly turns each bin by a little more in each block.
    const double symbols_in_a_block =
        static_cast<double>(block_hop) / d_format.symbol_samples();
    const double turns = drift * d_format.fft_size() / block_size;
    const double middle = (d_format.preamble_symbols() + d_format.frame_symbols()) / 2.0;
    const auto turns_after = [&](double ofdm_symbols) {
        std::vector<gr_complex> by_bin(block_size);
        fill_rotation(1, turns * ofdm_symbols, block_size / 2, by_bin.data());
        fill_rotation(phasor(-turns * ofdm_symbols * block_size / 2),
                      turns * ofdm_symbols,
                      block_size / 2,
                      &by_bin[block_size / 2]);
        return by_bin;
    };
    grid<gr_complex> turn(1, block_size);
    std::copy_n(
        turns_after(symbols_in_a_block / 2 - middle).begin(), block_size, turn.data());
    const std::vector<gr_complex> step = turns_after(symbols_in_a_block);
    for (int b = 0; b < blocks; b++) {
        multiply(block_size, d_sent.output()[b], turn.data(), d_sent.output()[b]);
        multiply(block_size, turn.data(), step.data(), turn.data());
    }
}

void canceller::follow_oscillator(const channel_state& channel)
{
    const int size = d_format.symbol_samples();
    const int last = d_format.frame_symbols() - 1;
    // A symbol's phase is that in the middle of its FFT window, and it arrives half a
    // prefix late.
    const int late = d_format.prefix_samples() / 2;
    const double middle = d_format.prefix_samples() + (d_format.fft_size() - 1) / 2.0;
    const double turns = channel.cfo / d_format.fft_size();
    std::vector<gr_complex> ramp(d_oscillator.size() - static_cast<size_t>(last) * size +
                                 size);
    fill_rotation(phasor(turns * (-lead - middle)),
                  turns,
                  static_cast<int>(ramp.size()),
                  ramp.data());
    for (int m = 0; m <= last; m++) {
        const gr_complex phase = unit(channel.phases[m]);
        gr_complex* const out = &d_oscillator[static_cast<size_t>(m) * size];
        const int end = m < last ? lead + late + size
                                 : static_cast<int>(d_oscillator.size()) - m * size;
        for (int n = m > 0 ? lead + late : 0; n < end; n++)
            out[n] = phase * ramp[n];
    }
}

void canceller::fit_filter(const gr_complex* received, const std::vector<float>& weights)
{
    const int blocks = d_sent.input().rows();
    vectorized([&] {
        for (ptrdiff_t b = 0; b < blocks; b++)
            for (ptrdiff_t n = 0, i = b * block_hop; n < block_hop; n++, i++)
                d_received.input()[b][first_valid + n] =
                    received[i] * std::conj(d_oscillator[i]);
    });
    d_received.execute();

    std::vector<float> energy(block_size);
    gr_complex* const cross = d_to_lags.input()[0];
    std::fill_n(cross, block_size, 0);
    vectorized([&] {
        for (int b = 0; b < blocks; b++) {
            const auto first = std::min<size_t>(b * block_hop / d_format.symbol_samples(),
                                                weights.size() - 3);
            const float weight =
                std::min({ weights[first], weights[first + 1], weights[first + 2] });
            const gr_complex* const sent = d_sent.output()[b];
            const gr_complex* const heard = d_received.output()[b];
            for (int bin = 0; bin < block_size; bin++) {
                cross[bin] += weight * heard[bin] * std::conj(sent[bin]);
                energy[bin] += weight * power(sent[bin]);
            }
        }
    });
    std::copy(energy.begin(), energy.end(), d_to_lags.input()[1]);
    const grid<gr_complex>& lags = d_to_lags.execute();

    // A block's own correlation has fewer terms at longer lags, and more than its hop.
    Eigen::Matrix<std::complex<double>, filter_taps, filter_taps> normal;
    Eigen::Matrix<std::complex<double>, filter_taps, 1> matched;
    for (int i = 0; i < filter_taps; i++) {
        matched[i] = lags[0][wrap(earliest_tap + i, block_size)];
        for (int j = 0; j <= i; j++)
            normal(i, j) = lags[1][i - j] * (static_cast<float>(block_hop) /
                                             static_cast<float>(block_size - i + j));
    }
    normal.diagonal().array() += 2e-4 * normal(0, 0).real() + 1e-30;
    normal.selfadjointView<Eigen::Lower>().ldlt().solveInPlace(matched);
    for (int i = 0; i < filter_taps; i++)
        d_response.input()[0][wrap(earliest_tap + i, block_size)] =
            gr_complex(matched[i] / double{ block_size });
    d_response.execute();
}

void canceller::filter(gr_complex* out)
{
    const int blocks = d_sent.input().rows();
    const weighted_rows through{ d_sent.output().data(),
                                 block_size,
                                 d_response.output().data() };
    mix_rows({ blocks, block_size }, &through, 1, d_filtered.input().data());
    const grid<gr_complex>& filtered = d_filtered.execute();
    for (ptrdiff_t b = 0; b < blocks; b++)
        multiply(block_hop,
                 filtered[b] + first_valid,
                 &d_oscillator[b * block_hop],
                 out + b * block_hop);
}

} // namespace gr::ofdmidma
