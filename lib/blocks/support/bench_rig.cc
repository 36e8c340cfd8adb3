// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/support/bench_rig.h"
#include "blocks/support/pmt_fields.h"
#include "dsp/fft.h"
#include <gnuradio/io_signature.h>
#include <thread>

namespace gr::ofdmidma {
namespace {

using seconds = std::chrono::duration<double>;

//! How often a source with a rate delivers.
constexpr seconds delivery{ 200e-6 };

class looping_source_impl : public looping_source
{
public:
    looping_source_impl(std::vector<gr_complex> samples, double rate)
        : gr::sync_block("source",
                         io_signature::make(0, 0, 0),
                         io_signature::make(1, 1, sizeof(gr_complex))),
          d_samples(std::move(samples)),
          d_rate(rate)
    {
        require(!d_samples.empty(), "there are no samples to repeat");
    }

    double age_of(uint64_t sample) const override
    {
        return seconds(std::chrono::steady_clock::now() - d_start).count() -
               static_cast<double>(sample) / d_rate;
    }

    bool start() override
    {
        d_start = std::chrono::steady_clock::now();
        return true;
    }

    int work(int noutput_items,
             gr_vector_const_void_star& /*input_items*/,
             gr_vector_void_star& output_items) override
    {
        const size_t first = nitems_written(0) % d_samples.size();
        size_t count = std::min<size_t>(noutput_items, d_samples.size() - first);
        if (d_rate > 0) {
            std::this_thread::sleep_for(delivery - seconds(age_of(nitems_written(0))));
            count = std::clamp<size_t>(
                std::lround(age_of(nitems_written(0)) * d_rate), 1, count);
        }
        std::copy_n(&d_samples[first], count, static_cast<gr_complex*>(output_items[0]));
        return static_cast<int>(count);
    }

private:
    std::vector<gr_complex> d_samples;
    double d_rate;
    std::chrono::steady_clock::time_point d_start;
};

class latency_sink_impl : public latency_sink
{
public:
    latency_sink_impl(std::shared_ptr<looping_source> source, const frame_format& format)
        : gr::block("sink", io_signature::make(0, 0, 0), io_signature::make(0, 0, 0))
    {
        message_port_register_in(pmt::mp("packets"));
        set_msg_handler(pmt::mp("packets"),
                        [this,
                         source = std::move(source),
                         length = format.frame_samples(),
                         key = pmt::mp("sample")](const pmt::pmt_t& pdu) {
                            const std::lock_guard lock(d_mutex);
                            d_latencies.push_back(source->age_of(
                                fields(pmt::car(pdu)).index(key) + length));
                        });
    }

    std::vector<double> take() override
    {
        const std::lock_guard lock(d_mutex);
        return std::exchange(d_latencies, {});
    }

private:
    std::mutex d_mutex;
    std::vector<double> d_latencies;
};

} // namespace

std::shared_ptr<looping_source> looping_source::make(std::vector<gr_complex> samples,
                                                     double rate)
{
    return gnuradio::make_block_sptr<looping_source_impl>(std::move(samples), rate);
}

std::shared_ptr<latency_sink> latency_sink::make(std::shared_ptr<looping_source> source,
                                                 const frame_format& format)
{
    return gnuradio::make_block_sptr<latency_sink_impl>(std::move(source), format);
}

void run_transforms(const frame_format& format, int frames)
{
    batched_fft forward(
        format.frame_symbols(), format.fft_size(), batched_fft::direction::forward);
    batched_fft inverse(
        format.frame_symbols(), format.fft_size(), batched_fft::direction::inverse);
    for (int i = 0; i < frames * format.users(); i++) {
        forward.execute();
        inverse.execute();
    }
}

} // namespace gr::ofdmidma
