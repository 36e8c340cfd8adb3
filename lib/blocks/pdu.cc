// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/pdu.h"
#include "dsp/math.h"
#include "dsp/require.h"

namespace gr::ofdmidma {
namespace {

struct keys {
    pmt::pmt_t profile = pmt::mp("profile");
    pmt::pmt_t sample = pmt::mp("sample");
    pmt::pmt_t lead = pmt::mp("lead");
    pmt::pmt_t users = pmt::mp("users");
    pmt::pmt_t user = pmt::mp("user");
    pmt::pmt_t present = pmt::mp("present");
    pmt::pmt_t delay = pmt::mp("delay");
    pmt::pmt_t cfo = pmt::mp("cfo");
    pmt::pmt_t snr_db = pmt::mp("snr_db");
    pmt::pmt_t channel = pmt::mp("channel");
    pmt::pmt_t crc_ok = pmt::mp("crc_ok");
    pmt::pmt_t seq = pmt::mp("seq");
    pmt::pmt_t iterations = pmt::mp("iterations");
};

const keys& key()
{
    static const keys interned;
    return interned;
}

pmt::pmt_t dictionary(std::initializer_list<std::pair<pmt::pmt_t, pmt::pmt_t>> items)
{
    pmt::pmt_t dict = pmt::make_dict();
    for (const auto& [name, value] : items)
        dict = pmt::dict_add(dict, name, value);
    return dict;
}

pmt::pmt_t
field(const pmt::pmt_t& dict, const pmt::pmt_t& name, bool (*is_valid)(pmt::pmt_t))
{
    pmt::pmt_t value =
        pmt::is_dict(dict) ? pmt::dict_ref(dict, name, pmt::PMT_NIL) : pmt::PMT_NIL;
    require(
        is_valid(value), "its '{}' is missing or unusable", pmt::symbol_to_string(name));
    return value;
}

// NOLINTBEGIN(performance-unnecessary-value-param): the signature of pmt::is_bool and
// kin.
bool is_finite(pmt::pmt_t value)
{
    return (pmt::is_real(value) || pmt::is_integer(value)) &&
           std::isfinite(pmt::to_double(value));
}

bool is_index(pmt::pmt_t value)
{
    return pmt::is_uint64(value) || (pmt::is_integer(value) && pmt::to_long(value) >= 0);
}

bool is_name(pmt::pmt_t value) { return pmt::is_symbol(value); }
// NOLINTEND(performance-unnecessary-value-param)

pmt::pmt_t to_dictionary(const user_estimate& user)
{
    if (!user.present)
        return dictionary({ { key().present, pmt::PMT_F } });
    return dictionary(
        { { key().present, pmt::PMT_T },
          { key().delay, pmt::from_double(user.delay) },
          { key().cfo, pmt::from_double(user.cfo) },
          { key().snr_db, pmt::from_double(user.snr_db) },
          { key().channel, pmt::init_c32vector(user.channel.size(), user.channel) } });
}

user_estimate read_user(const frame_format& format, const pmt::pmt_t& dict)
{
    user_estimate user;
    user.present = pmt::to_bool(field(dict, key().present, pmt::is_bool));
    if (!user.present)
        return user;
    user.delay = pmt::to_double(field(dict, key().delay, is_finite));
    user.cfo = pmt::to_double(field(dict, key().cfo, is_finite));
    user.snr_db = pmt::to_double(field(dict, key().snr_db, is_finite));
    user.channel = pmt::c32vector_elements(field(dict, key().channel, pmt::is_c32vector));
    require(std::abs(user.cfo) <= format.fft_size() / 2.0,
            "a CFO of {} is beyond the band",
            user.cfo);
    require(user.channel.size() == static_cast<size_t>(format.fft_size()) &&
                std::all_of(user.channel.begin(),
                            user.channel.end(),
                            [](gr_complex value) { return std::isfinite(power(value)); }),
            "a channel must have {} finite values",
            format.fft_size());
    return user;
}

} // namespace

pmt::pmt_t to_pdu(const frame_format& format, const detected_frame& frame)
{
    const pmt::pmt_t users = pmt::make_vector(frame.users.size(), pmt::PMT_NIL);
    for (size_t user = 0; user < frame.users.size(); user++)
        pmt::vector_set(users, user, to_dictionary(frame.users[user]));
    return pmt::cons(dictionary({ { key().profile, pmt::mp(format.name()) },
                                  { key().sample, pmt::from_uint64(frame.sample) },
                                  { key().lead, pmt::from_long(frame.lead) },
                                  { key().users, users } }),
                     pmt::init_c32vector(frame.samples.size(), frame.samples));
}

pmt::pmt_t to_pdu(const user_result& result)
{
    pmt::pmt_t meta =
        dictionary({ { key().sample, pmt::from_uint64(result.sample) },
                     { key().user, pmt::from_long(result.user) },
                     { key().crc_ok, pmt::from_bool(result.content.has_value()) },
                     { key().cfo, pmt::from_double(result.cfo) },
                     { key().snr_db, pmt::from_double(result.snr_db) },
                     { key().delay, pmt::from_double(result.delay) },
                     { key().iterations, pmt::from_long(result.iterations) } });
    if (result.content)
        meta = pmt::dict_add(meta, key().seq, pmt::from_long(result.content->seq));
    const std::vector<uint8_t>& bytes =
        result.content ? result.content->payload : result.bytes;
    return pmt::cons(meta, pmt::init_u8vector(bytes.size(), bytes));
}

frame_message read_frame_pdu(const frame_format& format, const pmt::pmt_t& message)
{
    require(pmt::is_pdu(message) && pmt::is_c32vector(pmt::cdr(message)),
            "it is not a PDU of complex samples");
    const pmt::pmt_t meta = pmt::car(message);
    const std::string profile =
        pmt::symbol_to_string(field(meta, key().profile, is_name));
    require(profile == format.name(),
            "its profile is {:?}, and this block's is {}",
            profile,
            format.name());

    frame_message read{ {}, pmt::cdr(message) };
    require(pmt::length(read.samples) == static_cast<size_t>(format.frame_samples()),
            "it has {} samples, not {}",
            pmt::length(read.samples),
            format.frame_samples());
    read.frame.sample = pmt::to_uint64(field(meta, key().sample, is_index));
    const pmt::pmt_t users = field(meta, key().users, pmt::is_vector);
    require(pmt::length(users) == static_cast<size_t>(format.users()),
            "it has {} users, not {}",
            pmt::length(users),
            format.users());
    for (int user = 0; user < format.users(); user++)
        read.frame.users.push_back(read_user(format, pmt::vector_ref(users, user)));
    return read;
}

packet read_payload_pdu(const pmt::pmt_t& message, uint16_t seq)
{
    require(pmt::is_pdu(message) && pmt::is_u8vector(pmt::cdr(message)),
            "it is not a PDU of bytes");
    const pmt::pmt_t meta = pmt::car(message);
    if (pmt::dict_has_key(meta, key().seq)) {
        const uint64_t given = pmt::to_uint64(field(meta, key().seq, is_index));
        require(given <= UINT16_MAX, "its 'seq' of {} is above {}", given, UINT16_MAX);
        seq = given;
    }
    return { seq, pmt::u8vector_elements(pmt::cdr(message)) };
}

} // namespace gr::ofdmidma
