// SPDX-License-Identifier: GPL-3.0-or-later
#include "coding/convolutional_code.h"
#include "coding/ra_code.h"
#include "dsp/math.h"
#include "dsp/require.h"
#include "frame/packet.h"
#include "frame/profiles.h"

namespace gr::ofdmidma {

frame_format::frame_format(const std::string& profile, const std::string& modulation)
    : frame_format(layout::named(profile, modulation))
{
}

frame_format::frame_format(int users, int packet_bits, int repetition)
    : frame_format(layout::custom(users, packet_bits, repetition, 1))
{
}

frame_format::frame_format(layout parts)
    : d_users(parts.users),
      d_fft_size(parts.fft_size),
      d_prefix_samples(parts.prefix_samples),
      d_preamble_symbols(parts.training == layout::training_plan::slots ? 2 * parts.users
                                                                        : 1),
      d_layout(std::make_shared<const layout>(std::move(parts)))
{
    const int tail =
        code() == channel_code::convolutional ? convolutional_code::tail_bits : 0;
    d_data_symbols = chips_per_bit() * (packet_bits() + tail) / bits_per_symbol() /
                     static_cast<int>(data_carriers().size());
}

std::vector<std::string> frame_format::profiles()
{
    std::vector<std::string> names;
    for (const layout& known : layout::predefined())
        names.push_back(known.name);
    return names;
}

const std::string& frame_format::name() const { return d_layout->name; }
frame_style frame_format::style() const { return d_layout->style; }
bool frame_format::disjoint() const { return d_layout->disjoint; }
int frame_format::packet_bits() const { return d_layout->packet_bits; }
channel_code frame_format::code() const { return d_layout->code; }
int frame_format::repetition() const { return d_layout->repetition; }
int frame_format::bits_per_symbol() const { return d_layout->bits_per_symbol; }
std::string frame_format::modulation() const
{
    return modulation_name(bits_per_symbol());
}
int frame_format::max_payload() const { return packet_bits() / 8 - packet_overhead; }
const std::vector<int>& frame_format::used_carriers() const
{
    return d_layout->used_carriers;
}
const std::vector<int>& frame_format::data_carriers(int user) const
{
    return d_layout->data_carriers[checked(user)];
}
const std::vector<int>& frame_format::pilot_carriers(int user) const
{
    return d_layout->pilot_carriers[checked(user)];
}

double frame_format::ebn0_over_esn0_db() const
{
    return to_db(static_cast<double>(chips_per_bit()) / bits_per_symbol());
}

int frame_format::chips_per_bit() const
{
    return (code() == channel_code::repeat_accumulate ? ra_code::copies
            : code() == channel_code::convolutional   ? 2
                                                      : 1) *
           repetition();
}

int frame_format::checked(int user) const
{
    require(user >= 0 && user < d_users,
            "user must be from 0 to {} in profile {}, not {}",
            d_users - 1,
            name(),
            user);
    return user;
}

} // namespace gr::ofdmidma
