// SPDX-License-Identifier: GPL-3.0-or-later
#include "receiver/user_receiver.h"
#include "dsp/math.h"
#include "frame/cfo.h"
#include <array>

namespace gr::ofdmidma {

user_receiver::user_receiver(const frame_format& format, int user, const recipe& kind)
    : d_format(format),
      d_user(user),
      d_segments(cut_into_segments(format, user)),
      d_estimator(kind.estimator(format, user)),
      d_noise(format),
      d_decoder(format, user),
      d_spectrum(
          format.frame_blocks(), format.fft_size(), batched_fft::direction::forward),
      d_waveform(
          format.frame_blocks(), format.fft_size(), batched_fft::direction::inverse),
      d_ramps(format.users(), aligned_vector<gr_complex>(format.fft_size())),
      d_doubtful(format.fft_size())
{
}

void user_receiver::start(const user_estimate& estimate, float scale)
{
    d_estimator->start(estimate, scale);
    d_decoder.reset();
}

void user_receiver::separate(const gr_complex* frame, const peers& others)
{
    // The ramps also carry the scale of the two FFTs, and the minus sign.
    const int size = d_format.fft_size();
    d_removed_cfo = cfo();
    cfo_ramp(-cfo(), 1 / std::sqrt(static_cast<float>(size)), d_ramps[0]);
    std::array<weighted_rows, max_interferers + 1> terms{};
    terms[0] = { frame + d_format.prefix_samples(),
                 d_format.block_samples(),
                 d_ramps[0].data() };
    int count = 1;
    for (const user_receiver* other : others) {
        cfo_ramp(other->cfo() - cfo(), -1 / static_cast<float>(size), d_ramps[count]);
        terms.at(
            count) = { other->d_waveform.output().data(), size, d_ramps[count].data() };
        count++;
    }
    mix_rows({ d_format.frame_blocks(), size },
             terms.data(),
             count,
             d_spectrum.input().data());
    d_spectrum.execute();
}

void user_receiver::acquire() { d_estimator->acquire(seen()); }

void user_receiver::estimate() { d_estimator->update(seen()); }

bool user_receiver::cfo_moved() const
{
    // At this offset the carriers leak 35 dB below themselves.
    return std::abs(cfo() - d_removed_cfo) > 0.01;
}

void user_receiver::decode(const peers& others, int passes)
{
    measure_noise(others);
    std::array<interferer, max_interferers> interferers{};
    for (size_t s = 1; s < d_segments.size(); s++) {
        const int row = d_segments[s].first_row;
        int count = 0;
        for (const user_receiver* other : others)
            if (!other->d_decoder.result())
                interferers.at(count++) = { other->gain_in(s),
                                            coupling_with(*other),
                                            other->d_decoder.symbols()[row],
                                            other->d_decoder.extrinsic()[row] };
        demap({ d_segments[s].span,
                d_spectrum.output()[row],
                d_noise.precision(),
                gain_in(s),
                interferers.data(),
                count },
              d_decoder.observed()[row]);
    }
    d_decoder.decode(passes);
}

void user_receiver::reconstruct()
{
    for (size_t s = 0; s < d_segments.size(); s++) {
        const auto& segment = d_segments[s];
        apply_gains(segment.span,
                    d_decoder.symbols()[segment.first_row],
                    gain_in(s).block_phase,
                    gain_in(s).response,
                    d_waveform.input()[segment.first_row]);
    }
    d_waveform.execute();
}

float user_receiver::signal_power() const
{
    float sum = 0;
    for (const int carrier : d_format.data_carriers())
        sum += power(response()[wrap(carrier, d_format.fft_size())]);
    return sum / static_cast<float>(d_format.data_carriers().size());
}

void user_receiver::measure_noise(const peers& others)
{
    std::fill(d_doubtful.begin(), d_doubtful.end(), 0.0F);
    const auto add = [&](const user_receiver& user) {
        const float coupling = coupling_with(user);
        const float share = coupling * coupling * user.d_decoder.doubt();
        const gr_complex* const response = user.response();
        for (size_t bin = 0; bin < d_doubtful.size(); bin++)
            d_doubtful[bin] += share * power(response[bin]);
    };
    add(*this);
    for (const user_receiver* other : others)
        add(*other);
    d_noise.update(d_estimator->residual(), d_doubtful.data());
}

std::vector<gr_complex> user_receiver::constellation() const
{
    // One block from each segment shows the whole frame.
    std::vector<gr_complex> symbols;
    for (size_t s = 1; s < d_segments.size(); s++) {
        const user_gain gain = gain_in(s);
        for (const int carrier : d_format.data_carriers()) {
            const int bin = wrap(carrier, d_format.fft_size());
            const gr_complex expected = gain.block_phase[0] * gain.response[bin];
            symbols.push_back(d_spectrum.output()[d_segments[s].first_row][bin] *
                              std::conj(expected) / (power(expected) + 1e-20F));
        }
    }
    return symbols;
}

user_gain user_receiver::gain_in(size_t segment) const
{
    return { d_estimator->block_phases() + d_segments[segment].first_row,
             d_estimator->response(segment) };
}

float user_receiver::coupling_with(const user_receiver& other) const
{
    return cfo_coupling(other.cfo() - cfo(), d_format.fft_size());
}

} // namespace gr::ofdmidma
