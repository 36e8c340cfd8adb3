// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "channel/jakes_fader.h"
#include <gnuradio/ofdmidma/radio_traits.h>
#include <deque>
#include <vector>

namespace gr::ofdmidma {

//! One direction of a radio, between its samples and its antenna. Frequencies are in
//! hertz, as the radio's own oscillator makes them.
struct signal_path {
    double lo = NAN;          //!< NaN while the LO is not locked.
    double shift = 0;         //!< The digital mixer puts the signal this far from the LO.
    double corner = INFINITY; //!< Of the analog low-pass filter, on each side of the LO.
    float gain = 1;           //!< As an amplitude.

    double freq() const { return lo + shift; }
    //! The amplitude with which a narrow signal this far from the LO passes.
    float response(double from_lo) const;
};

struct front_end {
    signal_path rx;
    signal_path tx;
    //! Whether the receiver gives junk while the radio sends.
    bool half_duplex = true;
};

/*!
 * \brief N210s and the air between them: the one model behind the virtual radio and the
 * lab.
 *
 * A burst x leaves as x at LO + shift, with its image conj(x) at LO - shift and the
 * carrier's leakage at the LO. A receiver hears those of the three whose centre lies in
 * its band, through both radios' oscillators, filters, droop and multipath, in white
 * noise. Times are true seconds from the start of the simulation, and rates are samples
 * a second by a radio's own clock.
 */
class air
{
public:
    //! \param noise_density Power per hertz, before the receiver's droop.
    air(double noise_density, uint64_t seed);

    //! Returns the radio's index. Throws std::invalid_argument for impossible traits.
    int add_radio(const radio_traits& traits);

    //! Throws likewise, and then changes nothing.
    void set_traits(int radio, const radio_traits& traits);
    void set_noise_density(double density) { d_noise_density = density; }

    const radio_traits& traits(int radio) const { return d_radios[radio].traits; }
    //! A radio's own chances, so that the order in which radios act changes nothing.
    splitmix& random(int radio) { return d_radios[radio].random; }
    //! The radio's seconds in each true second.
    double clock_rate(int radio) const { return d_radios[radio].clock_rate; }
    void set_clock_rate(int radio, double rate) { d_radios[radio].clock_rate = rate; }

    //! It holds from this time until the next one that is set.
    void set_front_end(int radio, double from, const front_end& state);

    //! \param deaf By radio, those that do not hear this burst.
    void begin_burst(int radio, double start, double rate, std::vector<bool> deaf = {});
    //! Adds to the radio's newest burst, clipped at 1. Returns when that now ends.
    double extend_burst(int radio, const std::vector<gr_complex>& samples);
    //! Takes a radio off the air, with all that it has still to send.
    void cancel_bursts(int radio);

    //! Fills \p heard with one antenna's samples, of which the first is at \p start.
    void receive(int radio,
                 int antenna,
                 double start,
                 double rate,
                 std::vector<gr_complex>& heard);

    //! Frees what no reception from this time on can need.
    void forget_before(double time);

private:
    struct burst {
        int radio;
        double start;
        double rate;
        std::vector<bool> deaf;
        double end;
        int64_t forgotten = 0; //!< How many samples came before those that are kept.
        std::vector<gr_complex> samples = {};
    };
    struct radio_state {
        radio_traits traits;
        double clock_rate;
        splitmix random;
        std::vector<jakes_fader> fading = {}; //!< By tap.
        std::deque<std::pair<double, front_end>> front_ends = { { 0, {} } };

        void draw_fading();
        const front_end& front_end_at(double time) const;
        gr_complex tap_at(size_t tap, double time) const;
    };
    //! A stretch of one antenna's samples.
    struct pickup {
        int radio;
        int antenna;
        double start;
        double rate; //!< In true time.
        std::vector<gr_complex>& samples;

        //! The samples that a burst touches, if it arrives this much later.
        std::pair<int64_t, int64_t> touched_by(const burst& sent, double delay) const;
    };

    void
    fill_with_noise(int radio, double rate, float gain, gr_complex* out, int64_t count);
    bool add_path(const burst& sent, size_t its_tap, size_t own_tap, const pickup& heard);
    void
    resample(const burst& sent, double position, double step, int count, gr_complex* out);

    double d_noise_density;
    splitmix d_seeds;
    std::vector<float> d_droop;
    std::vector<gr_complex> d_noise;
    std::vector<gr_complex> d_drooped_noise;
    std::deque<radio_state> d_radios;
    std::deque<burst> d_bursts;
    std::vector<gr_complex> d_signal; //!< Scratch, like the next two.
    std::vector<gr_complex> d_raw;
    std::vector<gr_complex> d_filtered;
};

} // namespace gr::ofdmidma
