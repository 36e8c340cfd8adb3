// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/ofdmidma/api.h>
#include <memory>
#include <string>
#include <vector>

namespace gr::ofdmidma {

enum class channel_code { repeat_accumulate, none, convolutional };

//! Which paper a format is from. It decides the simulator's channel `paper`.
enum class frame_style {
    uplink,
    spkf,
    ofdma,
    mobile,
};

/*!
 * \brief The layout of a frame. Validated on construction, then immutable.
 *
 * Transmitters and receivers must agree on it. Carriers are signed, with 0 at DC, and
 * users count from 0. Unusable arguments throw std::invalid_argument.
 */
class OFDMIDMA_API frame_format
{
public:
    /*!
     * \param profile    One of profiles(), or a custom name such as "u3-j1024-r2". A
     * modulation and carrier sets may follow, as in "ofdma4-16qam@subband". \param
     * modulation "bpsk", "qpsk" or "16qam", in place of the name's.
     */
    explicit frame_format(const std::string& profile = "lab2",
                          const std::string& modulation = "");

    /*!
     * \param users       U, from 1 to 4.
     * \param packet_bits J, a multiple of 16, at least 128.
     * \param repetition  R, the chips sent for each code bit.
     */
    frame_format(int users, int packet_bits, int repetition);

    //! The names of the predefined formats.
    static std::vector<std::string> profiles();

    //! A name that the constructor turns back into this format.
    const std::string& name() const;

    frame_style style() const;
    //! Whether each user has its data carriers to itself.
    bool disjoint() const;
    int users() const { return d_users; }
    int packet_bits() const;
    channel_code code() const;
    int repetition() const;
    std::string modulation() const;
    int bits_per_symbol() const;
    //! The most payload bytes that one packet holds.
    int max_payload() const;

    int fft_size() const { return d_fft_size; }
    int prefix_samples() const { return d_prefix_samples; }
    //! The samples of one OFDM symbol, with its prefix.
    int symbol_samples() const { return d_fft_size + d_prefix_samples; }
    // These three count OFDM symbols.
    int preamble_symbols() const { return d_preamble_symbols; }
    int data_symbols() const { return d_data_symbols; }
    int frame_symbols() const { return preamble_symbols() + data_symbols(); }
    int frame_samples() const { return frame_symbols() * symbol_samples(); }

    // The same in the paper's words, in which an OFDM symbol is a block.
    int block_samples() const { return symbol_samples(); }
    int preamble_blocks() const { return preamble_symbols(); }
    int data_blocks() const { return data_symbols(); }
    int frame_blocks() const { return frame_symbols(); }

    //! All users' data and pilot carriers together. Each list starts at its lowest.
    const std::vector<int>& used_carriers() const;
    const std::vector<int>& data_carriers(int user = 0) const;
    const std::vector<int>& pilot_carriers(int user) const;

    //! Eb/N0 minus Es/N0, in dB.
    double ebn0_over_esn0_db() const;

    bool operator==(const frame_format& other) const { return name() == other.name(); }

    struct layout;

private:
    explicit frame_format(layout parts);
    int chips_per_bit() const;
    int checked(int user) const;

    // These are copied out of the layout for the inner loops.
    int d_users;
    int d_fft_size;
    int d_prefix_samples;
    int d_preamble_symbols;
    int d_data_symbols;
    std::shared_ptr<const layout> d_layout;
};

} // namespace gr::ofdmidma
