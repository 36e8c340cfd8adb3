// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "channel/gaussian_noise.h"
#include "channel/jakes_fader.h"
#include <gnuradio/ofdmidma/counters.h>
#include <gnuradio/ofdmidma/radio_traits.h>
#include <deque>
#include <optional>
#include <vector>

namespace gr::ofdmidma {

enum class radio_direction { rx, tx };

/*!
 * \brief Simulated N210s and the air between them, a step of time at a time.
 *
 * Each host hears a step whole and then acts, so what it does can only affect later
 * steps. A radio's own time counts here from the start of the simulation, without its
 * origin.
 */
class ether
{
public:
    static constexpr double step_seconds = 0.004;

    struct reception {
        int64_t first_sample; //!< On the radio's clock.
        bool overflowed;      //!< Whether samples were lost just before these.
        std::vector<std::vector<gr_complex>> antennas{ 1 };
    };

    //! \param noise_power Per sample, before the receiver's droop.
    ether(double requested_rate, double noise_power, uint64_t seed);

    int add_radio(const radio_traits& traits);

    double sample_rate() const { return d_rate; }
    double now() const { return static_cast<double>(d_step) * step_seconds; }
    const radio_traits& traits(int radio) const { return d_radios[radio].traits; }
    counter_map& counters(int radio) { return d_radios[radio].counters; }
    //! As the driver would report it.
    double rx_freq(int radio) const;

    //! \param blocking Whether the tune takes time, as it does once the radio streams.
    void tune(int radio,
              radio_direction direction,
              double freq,
              double lo_offset,
              bool blocking);

    //! Returns false, and sends nothing, if the burst reaches the radio after its time.
    bool transmit(int radio, std::optional<double> time, std::vector<gr_complex> samples);

    void advance();

    //! What a radio heard in the step that ended now. Reuses the memory of \p heard.
    void receive(int radio, reception& heard);

private:
    //! The LO and the digital mixer of one direction.
    struct chain {
        double lo = 0;
        double lo_error = 0; //!< The true LO less the one that the driver reports.
        double dsp = 0;
        double freq() const { return lo + lo_error + dsp; }
    };
    struct tuning {
        double from;
        double rx_freq; //!< NaN while the LO is not locked.
        double tx_freq;
    };
    struct burst {
        int radio;
        double start;
        double end;
        std::vector<bool> lost_to;
        std::vector<gr_complex> samples; //!< Padded for the interpolator.
    };
    struct radio_state {
        radio_traits traits;
        double clock_rate;
        splitmix random;
        counter_map counters;
        std::vector<jakes_fader> fading = {}; //!< By tap.
        chain rx = {};
        chain tx = {};
        std::deque<tuning> tunings = { { 0, NAN, NAN } };
        double host_busy_until = 0;
        double sending_until = 0;
        double overflow_until = 0;
        bool overflowed = false;

        const tuning& tuning_at(double time) const;
        gr_complex tap_at(size_t tap, double time) const;
        bool chance(double probability);
    };

    void add_noise(radio_state& radio, float gain, gr_complex* out, int64_t count) const;
    //! One antenna's share of a reception.
    struct pickup {
        int radio;
        int antenna;
        int64_t first_sample;
        std::vector<gr_complex>& samples;
    };
    void add_burst(const burst& sent, const pickup& heard);
    void add_path(const burst& sent, size_t its_tap, size_t own_tap, const pickup& heard);

    double d_rate;
    splitmix d_seeds;
    std::vector<float> d_link_droop; //!< Empty if the rate has none.
    std::vector<gr_complex> d_noise;
    std::deque<radio_state> d_radios;
    std::deque<burst> d_bursts;
    int64_t d_step = 0;
};

} // namespace gr::ofdmidma
