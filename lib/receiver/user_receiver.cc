// SPDX-License-Identifier: GPL-3.0-or-later
#include "receiver/user_receiver.h"
#include "dsp/math.h"
#include "frame/cfo.h"
#include <array>

namespace gr::ofdmidma {

user_receiver::user_receiver(const frame_format& format, int user)
    : d_format(format),
      d_user(user),
      d_phase(format),
      d_channel(format, user),
      d_noise(format),
      d_decoder(format, user),
      d_spectrum(
          format.frame_blocks(), format.fft_size(), batched_fft::direction::forward),
      d_waveform(
          format.frame_blocks(), format.fft_size(), batched_fft::direction::inverse),
      d_ramps(format.users(), aligned_vector<gr_complex>(format.fft_size())),
      d_correlations(format.frame_blocks()),
      d_doubtful(format.fft_size())
{
}

void user_receiver::start(const user_estimate& estimate, float scale)
{
    d_phase.start(estimate.cfo);
    d_channel.start(estimate.channel.data(), scale);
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

void user_receiver::acquire()
{
    d_channel.acquire(d_spectrum.output(), d_decoder.symbols(), d_phase.block_phases());
}

void user_receiver::estimate()
{
    const grid<gr_complex>& spectrum = d_spectrum.output();
    d_channel.correlate_blocks(spectrum, d_decoder.symbols(), d_correlations.data());
    d_phase.update(d_correlations.data());
    d_channel.update(spectrum, d_decoder.symbols(), d_phase.block_phases());
}

bool user_receiver::cfo_moved() const
{
    // At this offset the carriers leak 35 dB below themselves.
    return std::abs(cfo() - d_removed_cfo) > 0.01;
}

void user_receiver::decode(const peers& others, int passes)
{
    measure_noise(others);
    std::array<interferer, max_interferers> interferers{};
    for (size_t s = 1; s < d_channel.segments().size(); s++) {
        const int row = d_channel.segments()[s].first_row;
        int count = 0;
        for (const user_receiver* other : others)
            if (!other->d_decoder.result())
                interferers.at(count++) = { other->gain_in(s),
                                            coupling_with(*other),
                                            other->d_decoder.symbols()[row],
                                            other->d_decoder.extrinsic()[row] };
        demap({ d_channel.segments()[s].span,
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
    for (size_t s = 0; s < d_channel.segments().size(); s++) {
        const channel_tracker::segment& segment = d_channel.segments()[s];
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
        sum += d_channel.gain()[wrap(carrier, d_format.fft_size())];
    return sum / static_cast<float>(d_format.data_carriers().size());
}

void user_receiver::measure_noise(const peers& others)
{
    std::fill(d_doubtful.begin(), d_doubtful.end(), 0.0F);
    const auto add = [&](const user_receiver& user) {
        const float coupling = coupling_with(user);
        const float share = coupling * coupling * user.d_decoder.doubt();
        for (size_t bin = 0; bin < d_doubtful.size(); bin++)
            d_doubtful[bin] += share * user.d_channel.gain()[bin];
    };
    add(*this);
    for (const user_receiver* other : others)
        add(*other);
    d_noise.update(d_channel.residual(), d_doubtful.data());
}

user_gain user_receiver::gain_in(size_t segment) const
{
    return { d_phase.block_phases() + d_channel.segments()[segment].first_row,
             d_channel.response(segment) };
}

float user_receiver::coupling_with(const user_receiver& other) const
{
    return cfo_coupling(other.cfo() - cfo(), d_format.fft_size());
}

} // namespace gr::ofdmidma
