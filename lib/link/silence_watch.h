// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/gr_complex.h>
#include <cmath>
#include <cstdint>
#include <optional>
#include <string>

namespace gr::ofdmidma {

//! Measures what a station receives, so that one which hears nothing can say why.
class silence_watch
{
public:
    enum class station { base, user };

    //! \param freq Where the station listens, in hertz.
    silence_watch(station who, double freq) : d_who(who), d_freq(freq) {}

    void measure(const gr_complex* samples, int count);
    //! A frame was found and did not decode.
    void add_failure(double snr_db);
    //! A frame decoded, and is not what the station waits for.
    void add_stranger() { d_seen.strangers++; }
    //! A beacon of the other kind of link decoded. That is said at once.
    void add_other_link(bool is_scheduled) { d_seen.other_is_scheduled = is_scheduled; }
    //! What the station waits for has come.
    void heard();

    //! After a few seconds of silence, gives what it measured and what to try. It does so
    //! again only when the cause changes.
    std::optional<std::string> let_pass(double seconds);
    //! The same for a run that ends sooner, with nothing heard.
    std::optional<std::string> last_word();

private:
    enum class cause { other_link, strangers, clipping, failures, energy, noise };
    struct measurements {
        double seconds = 0;
        uint64_t samples = 0;
        uint64_t clipped = 0;
        double energy = 0;         //!< In the piece that is under way.
        double weakest = INFINITY; //!< The mean power of a whole piece, like the next.
        double strongest = 0;
        int failures = 0;
        double snr_db_sum = 0;
        int strangers = 0;
        std::optional<bool> other_is_scheduled;
    };

    std::optional<std::string> explain();
    cause likeliest_cause() const;
    std::string describe(cause found) const;

    station d_who;
    double d_freq;
    measurements d_seen;
    std::optional<cause> d_said;
    bool d_ever_heard = false;
};

} // namespace gr::ofdmidma
