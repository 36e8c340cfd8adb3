// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/ofdmidma/api.h>
#include <string>
#include <vector>

namespace gr::ofdmidma {

enum class channel_code { repeat_accumulate, none };

/*!
 * \brief The layout of an uplink frame. Validated on construction, then immutable.
 *
 * Transmitters and receivers must agree on it. Carriers are signed, with 0 at DC, and
 * users count from 0. Unusable arguments throw std::invalid_argument.
 */
class OFDMIDMA_API frame_format
{
public:
    //! \param profile One of profiles(), or a custom name such as "u3-j1024-r2".
    explicit frame_format(const std::string& profile = "lab2");

    /*!
     * \param users       U, from 1 to 4.
     * \param packet_bits J, a multiple of 16, at least 128.
     * \param repetition  R, the chips sent for each code bit.
     */
    frame_format(int users, int packet_bits, int repetition);

    //! The names of the predefined formats.
    static std::vector<std::string> profiles();

    //! A name that the constructor turns back into this format.
    const std::string& name() const { return d_name; }

    int users() const { return d_users; }
    int packet_bits() const { return d_packet_bits; }
    channel_code code() const { return d_code; }
    int repetition() const { return d_repetition; }
    //! The most payload bytes that one packet holds.
    int max_payload() const;

    int fft_size() const { return d_fft_size; }
    int prefix_samples() const { return d_prefix_samples; }
    int block_samples() const { return d_fft_size + d_prefix_samples; }
    //! Whether all users train at once in one block, or each in a slot of two.
    bool shares_preamble() const { return d_shares_preamble; }
    int preamble_blocks() const { return d_shares_preamble ? 1 : 2 * d_users; }
    int data_blocks() const;
    int frame_blocks() const { return preamble_blocks() + data_blocks(); }
    int frame_samples() const { return frame_blocks() * block_samples(); }

    //! Data and pilot carriers together, lowest first.
    const std::vector<int>& used_carriers() const { return d_used_carriers; }
    const std::vector<int>& data_carriers() const { return d_data_carriers; }
    std::vector<int> pilot_carriers(int user) const;

    //! Eb/N0 minus Es/N0, in dB.
    double ebn0_over_esn0_db() const;

    bool operator==(const frame_format& other) const { return name() == other.name(); }

private:
    struct recipe;
    explicit frame_format(const recipe& parts);
    static recipe named(recipe parts);
    static recipe parse(const std::string& name);
    void place_idma_carriers();
    int chips_per_bit() const;

    std::string d_name;
    int d_users;
    int d_packet_bits;
    int d_repetition;
    channel_code d_code;
    int d_fft_size;
    int d_prefix_samples;
    bool d_shares_preamble;
    std::vector<int> d_used_carriers;
    std::vector<int> d_data_carriers;
    std::vector<std::vector<int>> d_pilot_carriers;
};

} // namespace gr::ofdmidma
