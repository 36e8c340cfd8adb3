// SPDX-License-Identifier: GPL-3.0-or-later
// A SoapySDR driver for the tests, whose air is a file of cf32 samples. Like SoapyHackRF,
// it sends only whole buffers, ignores the end of a burst, and drops the rest on closing.
//
//   file=PATH     what it sends or hears; PATH.log gets settings and buffers' times
//   buffer=N      its MTU
//   fault=stream  it cannot make a stream
//   fault=stall   it neither takes nor gives samples
#include <SoapySDR/Device.hpp>
#include <SoapySDR/Registry.hpp>
#include <algorithm>
#include <chrono>
#include <complex>
#include <cstring>
#include <fstream>
#include <thread>

namespace {

using SoapySDR::Kwargs;
using SoapySDR::RangeList;
using SoapySDR::Stream;
using seconds = std::chrono::duration<double>;

constexpr size_t sample_bytes = sizeof(std::complex<float>);

class file_radio : public SoapySDR::Device
{
public:
    explicit file_radio(Kwargs args)
        : d_path(args.at("file")),
          d_fault(args["fault"]),
          d_mtu(args["buffer"].empty() ? 131072 : std::stoul(args["buffer"])),
          d_log(d_path + ".log")
    {
    }

    size_t getNumChannels(int) const override { return 1; }

    std::vector<std::string> listAntennas(int, size_t) const override
    {
        return { "A", "B" };
    }
    void setAntenna(int, size_t, const std::string& name) override { d_antenna = name; }
    std::string getAntenna(int, size_t) const override { return d_antenna; }

    bool hasGainMode(int, size_t) const override { return true; }
    void setGainMode(int, size_t, bool automatic) override
    {
        log("agc", automatic ? 1 : 0);
    }
    SoapySDR::Range getGainRange(int, size_t) const override { return { 0, 60 }; }
    void setGain(int, size_t, double gain) override { d_gain = gain; }
    double getGain(int, size_t) const override { return d_gain; }

    RangeList getFrequencyRange(int, size_t) const override { return { { 1e7, 6e9 } }; }
    void setFrequency(int, size_t, double freq, const Kwargs&) override
    {
        d_freq = std::round(freq / 1e5) * 1e5;
    }
    double getFrequency(int, size_t) const override { return d_freq; }

    RangeList getSampleRateRange(int, size_t) const override { return { { 1e6, 2e7 } }; }
    void setSampleRate(int, size_t, double rate) override
    {
        d_rate = std::round(rate / 1e6) * 1e6;
    }
    double getSampleRate(int, size_t) const override { return d_rate; }

    RangeList getBandwidthRange(int, size_t) const override
    {
        return { { 3.5e6, 3.5e6 }, { 5.5e6, 5.5e6 }, { 2e7, 2e7 } };
    }
    void setBandwidth(int, size_t, double width) override { log("bandwidth", width); }

    Stream* setupStream(int direction,
                        const std::string&,
                        const std::vector<size_t>&,
                        const Kwargs&) override
    {
        if (d_fault == "stream")
            throw std::runtime_error("the stream is busy");
        d_file.open(d_path,
                    std::ios::binary |
                        (direction == SOAPY_SDR_RX ? std::ios::in : std::ios::app));
        return reinterpret_cast<Stream*>(this);
    }

    void closeStream(Stream*) override
    {
        d_file.close();
        d_buffer.clear();
    }

    size_t getStreamMTU(Stream*) const override { return d_mtu; }

    //! Silence follows the file.
    int readStream(Stream*,
                   void* const* buffers,
                   size_t count,
                   int& flags,
                   long long&,
                   long) override
    {
        flags = 0;
        if (stalls())
            return SOAPY_SDR_TIMEOUT;
        std::this_thread::sleep_for(seconds(static_cast<double>(count) / d_rate));
        std::memset(buffers[0], 0, count * sample_bytes);
        d_file.read(static_cast<char*>(buffers[0]),
                    static_cast<std::streamsize>(count * sample_bytes));
        return static_cast<int>(count);
    }

    int writeStream(
        Stream*, const void* const* buffers, size_t count, int&, long long, long) override
    {
        if (stalls())
            return SOAPY_SDR_TIMEOUT;
        const size_t taken = std::min(count, d_mtu - d_buffer.size() / sample_bytes);
        d_buffer.append(static_cast<const char*>(buffers[0]), taken * sample_bytes);
        if (d_buffer.size() == d_mtu * sample_bytes) {
            d_file << d_buffer << std::flush;
            d_buffer.clear();
            log("buffer",
                seconds(std::chrono::steady_clock::now().time_since_epoch()).count());
        }
        return static_cast<int>(taken);
    }

private:
    bool stalls() const
    {
        if (d_fault == "stall")
            std::this_thread::sleep_for(seconds(0.1));
        return d_fault == "stall";
    }

    void log(const char* name, double value)
    {
        d_log << name << ' ' << std::fixed << value << '\n' << std::flush;
    }

    std::string d_path;
    std::string d_fault;
    size_t d_mtu;
    std::ofstream d_log;
    std::fstream d_file;
    std::string d_buffer;
    std::string d_antenna = "A";
    double d_gain = 0;
    double d_freq = 0;
    double d_rate = 0;
};

const SoapySDR::Registry registration(
    "file_radio",
    [](const Kwargs& args) { return SoapySDR::KwargsList{ args }; },
    [](const Kwargs& args) -> SoapySDR::Device* { return new file_radio(args); },
    SOAPY_SDR_ABI_VERSION);

} // namespace
