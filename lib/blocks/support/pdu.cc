// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/support/pdu.h"
#include "blocks/support/pmt_fields.h"
#include "dsp/level.h"
#include <array>

namespace gr::ofdmidma {
namespace {

struct keys {
    pmt::pmt_t profile = pmt::mp("profile");
    pmt::pmt_t sample = pmt::mp("sample");
    pmt::pmt_t sample_rate = pmt::mp("sample_rate");
    pmt::pmt_t lead = pmt::mp("lead");
    pmt::pmt_t user = pmt::mp("user");
    pmt::pmt_t present = pmt::mp("present");
    pmt::pmt_t delay = pmt::mp("delay");
    pmt::pmt_t cfo = pmt::mp("cfo");
    pmt::pmt_t snr_db = pmt::mp("snr_db");
    pmt::pmt_t channel = pmt::mp("channel");
    pmt::pmt_t crc_ok = pmt::mp("crc_ok");
    pmt::pmt_t seq = pmt::mp("seq");
    pmt::pmt_t iterations = pmt::mp("iterations");
    pmt::pmt_t before = pmt::mp("before");
    pmt::pmt_t after = pmt::mp("after");
    pmt::pmt_t packets = pmt::mp("packets");
    pmt::pmt_t beacon = pmt::mp("beacon");
    pmt::pmt_t polled = pmt::mp("polled");
    pmt::pmt_t spoiled = pmt::mp("spoiled");
    pmt::pmt_t time = pmt::mp("time");
    pmt::pmt_t totals = pmt::mp("totals");
    pmt::pmt_t payload = pmt::mp("payload");
    pmt::pmt_t offset = pmt::mp("offset");
};

const keys& key()
{
    static const keys interned;
    return interned;
}

pmt::pmt_t to_vector(const std::vector<pmt::pmt_t>& items)
{
    pmt::pmt_t vector = pmt::make_vector(items.size(), pmt::PMT_NIL);
    for (size_t i = 0; i < items.size(); i++)
        pmt::vector_set(vector, i, items[i]);
    return vector;
}

pmt::pmt_t to_vector(const std::vector<gr_complex>& values)
{
    return pmt::init_c32vector(values.size(), values);
}
pmt::pmt_t to_vector(const std::vector<uint8_t>& values)
{
    return pmt::init_u8vector(values.size(), values);
}

//! The PDU with more keys in its metadata.
pmt::pmt_t with_keys(const pmt::pmt_t& pdu,
                     std::initializer_list<std::pair<pmt::pmt_t, pmt::pmt_t>> items)
{
    return pmt::cons(pmt::dict_update(pmt::car(pdu), dictionary(items)), pmt::cdr(pdu));
}

fields metadata_of_bytes(const pmt::pmt_t& message)
{
    require(pmt::is_pdu(message) && pmt::is_u8vector(pmt::cdr(message)),
            "it is not a PDU of bytes");
    return fields(pmt::car(message));
}

packet read_payload(const pmt::pmt_t& message, const fields& meta, uint64_t seq)
{
    if (meta.has(key().seq))
        seq = meta.index(key().seq);
    require(seq <= UINT16_MAX, "its 'seq' of {} is above {}", seq, UINT16_MAX);
    return { static_cast<uint16_t>(seq), pmt::u8vector_elements(pmt::cdr(message)) };
}

//! The numbers of which a frame has one for each user.
const auto& user_numbers()
{
    static const std::array<std::pair<pmt::pmt_t, double user_estimate::*>, 3> numbers{
        { { key().delay, &user_estimate::delay },
          { key().cfo, &user_estimate::cfo },
          { key().snr_db, &user_estimate::snr_db } }
    };
    return numbers;
}

pmt::pmt_t
with_users(pmt::pmt_t meta, const std::vector<user_estimate>& users, size_t bins)
{
    const auto add = [&](const pmt::pmt_t& name, const pmt::pmt_t& vector) {
        meta = pmt::dcons(pmt::cons(name, vector), meta);
    };
    std::vector<double> values(users.size());
    for (const auto& [name, member] : user_numbers()) {
        for (size_t u = 0; u < users.size(); u++)
            values[u] = users[u].present ? users[u].*member : 0;
        add(name, pmt::init_f64vector(values.size(), values));
    }
    std::vector<uint8_t> present(users.size());
    std::vector<gr_complex> channels(users.size() * bins);
    for (size_t u = 0; u < users.size(); u++) {
        present[u] = users[u].present ? 1 : 0;
        std::copy_n(users[u].channel.data(), present[u] * bins, &channels[u * bins]);
    }
    add(key().present, to_vector(present));
    add(key().channel, to_vector(channels));
    return meta;
}

std::vector<user_estimate>
read_users(const frame_format& format, int antennas, const fields& meta)
{
    std::vector<user_estimate> users(format.users());
    const size_t bins = static_cast<size_t>(antennas) * format.fft_size();
    const auto* const present =
        meta.elements<uint8_t>(key().present, users.size(), pmt::is_u8vector);
    const auto* const channels =
        meta.elements<gr_complex>(key().channel, users.size() * bins, pmt::is_c32vector);
    require(std::isfinite(mean_power(channels, static_cast<int>(users.size() * bins))),
            "its 'channel' is not finite");
    for (const auto& [name, member] : user_numbers()) {
        const auto* const values =
            meta.elements<double>(name, users.size(), pmt::is_f64vector);
        for (size_t u = 0; u < users.size(); u++)
            users[u].*member = values[u];
    }
    for (size_t u = 0; u < users.size(); u++) {
        user_estimate& user = users[u];
        user.present = present[u] != 0;
        require(std::isfinite(user.delay) && std::isfinite(user.snr_db),
                "a delay or an SNR is not finite");
        require(std::abs(user.cfo) <= format.fft_size() / 2.0,
                "a CFO of {} is beyond the band",
                user.cfo);
        user.channel.assign(channels + u * bins, channels + (u + 1) * bins);
    }
    return users;
}

} // namespace

pmt::pmt_t
to_pdu(const frame_format& format, const detected_frame& frame, const pmt::pmt_t& samples)
{
    const size_t antennas = pmt::length(samples) / format.frame_samples();
    const pmt::pmt_t meta = dictionary({ { key().profile, pmt::mp(format.name()) },
                                         { key().sample, pmt::from_uint64(frame.sample) },
                                         { key().lead, pmt::from_long(frame.lead) } });
    return pmt::cons(with_users(meta, frame.users, antennas * format.fft_size()),
                     samples);
}

pmt::pmt_t to_pdu(const user_result& result)
{
    pmt::pmt_t meta =
        dictionary({ { key().crc_ok, pmt::from_bool(result.content.has_value()) },
                     { key().cfo, pmt::from_double(result.cfo) },
                     { key().snr_db, pmt::from_double(result.snr_db) },
                     { key().delay, pmt::from_double(result.delay) },
                     { key().iterations, pmt::from_long(result.iterations) },
                     { key().user, pmt::from_long(result.user) },
                     { key().sample, pmt::from_uint64(result.sample) } });
    if (result.content)
        meta =
            pmt::dcons(pmt::cons(key().seq, pmt::from_long(result.content->seq)), meta);
    pmt::pmt_t pdu = pmt::cons(meta, to_vector(result.data()));
    if (!result.diagnostics)
        return pdu;
    return with_keys(
        pdu,
        { { key().channel, to_vector(result.diagnostics->iterations.back().channel) },
          { key().before, to_vector(result.diagnostics->before) },
          { key().after, to_vector(result.diagnostics->after) } });
}

frame_message
read_frame_pdu(const frame_format& format, const pmt::pmt_t& message, int antennas)
{
    require(pmt::is_pdu(message) && pmt::is_c32vector(pmt::cdr(message)),
            "it is not a PDU of complex samples");
    const fields meta(pmt::car(message));
    const std::string profile =
        pmt::symbol_to_string(meta.checked(key().profile, pmt::is_symbol));
    require(profile == format.name(),
            "its profile is {:?}, and this block's is {}",
            profile,
            format.name());

    frame_message read{ {}, pmt::cdr(message) };
    require(
        pmt::length(read.samples) ==
            static_cast<size_t>(antennas) * format.frame_samples(),
        "it has {} samples, not {} for each of this block's antennas, which number {}",
        pmt::length(read.samples),
        format.frame_samples(),
        antennas);
    read.frame.sample = meta.index(key().sample);
    const double lead = meta.number(key().lead);
    require_within("its lead", lead, -format.frame_samples(), format.frame_samples());
    read.frame.lead = static_cast<int>(lead);
    read.frame.users = read_users(format, antennas, meta);
    return read;
}

packet read_payload_pdu(const pmt::pmt_t& message, uint16_t seq)
{
    return read_payload(message, metadata_of_bytes(message), seq);
}

user_result read_packet_pdu(const pmt::pmt_t& message)
{
    const fields meta = metadata_of_bytes(message);
    const auto count = [&](const char* what, const pmt::pmt_t& name) {
        const double value = meta.number(name);
        require_within(what, value, 0, INT_MAX);
        return static_cast<int>(value);
    };
    user_result result{
        meta.index(key().sample),       count("its user", key().user),
        read_payload(message, meta, 0), {},
        meta.number(key().cfo),         meta.number(key().snr_db),
        meta.number(key().delay),       count("its iterations", key().iterations)
    };
    if (!pmt::to_bool(meta.checked(key().crc_ok, pmt::is_bool)))
        result.bytes = std::exchange(result.content, std::nullopt).value().payload;
    return result;
}

pmt::pmt_t to_report(const frame_format& format,
                     const pmt::pmt_t& samples,
                     uint64_t start,
                     const std::vector<pmt::pmt_t>& packets)
{
    return pmt::cons(dictionary({ { key().sample, pmt::from_uint64(start) },
                                  { key().packets, to_vector(packets) },
                                  { key().profile, pmt::mp(format.name()) } }),
                     samples);
}

std::vector<user_result> read_report(const frame_format& format, const pmt::pmt_t& report)
{
    require(pmt::is_pdu(report), "a report must be a PDU");
    const pmt::pmt_t packets =
        fields(pmt::car(report)).checked(key().packets, pmt::is_vector);
    std::vector<user_result> results;
    for (size_t i = 0; i < pmt::length(packets); i++) {
        const user_result& result =
            results.emplace_back(read_packet_pdu(pmt::vector_ref(packets, i)));
        require_within("its user", result.user, 0, format.users() - 1);
        require(result.content ||
                    8 * result.bytes.size() == static_cast<size_t>(format.packet_bits()),
                "a failed packet must have {} bits",
                format.packet_bits());
    }
    return results;
}

pmt::pmt_t to_round_report(const link_settings& settings,
                           const pmt::pmt_t& report,
                           const beacon& sent,
                           const pmt::pmt_t& window_time,
                           bool spoiled,
                           const std::vector<std::vector<gr_complex>>& windows)
{
    std::vector<uint8_t> polled(settings.format.users());
    for (size_t user = 0; user < polled.size(); user++)
        polled[user] = sent.users.at(user).polled ? 1 : 0;
    std::vector<gr_complex> joined;
    for (const std::vector<gr_complex>& window : windows)
        joined.insert(joined.end(), window.begin(), window.end());
    return with_keys(pmt::cons(pmt::car(report), to_vector(joined)),
                     { { key().beacon, pmt::from_uint64(sent.number) },
                       { key().polled, to_vector(polled) },
                       { key().spoiled, pmt::from_bool(spoiled) },
                       { key().time, window_time },
                       { key().sample_rate, pmt::from_double(settings.sample_rate) } });
}

bool was_polled(const pmt::pmt_t& report, int user)
{
    const pmt::pmt_t polled = fields(pmt::car(report))[key().polled];
    return !pmt::is_u8vector(polled) ||
           pmt::length(polled) <= static_cast<size_t>(user) ||
           pmt::u8vector_ref(polled, user) != 0;
}

bool was_spoiled(const pmt::pmt_t& report)
{
    return pmt::eq(fields(pmt::car(report))[key().spoiled], pmt::PMT_T);
}

pmt::pmt_t with_totals(const pmt::pmt_t& report, const std::vector<counter_map>& totals)
{
    std::vector<pmt::pmt_t> users(totals.size(), pmt::make_dict());
    for (size_t user = 0; user < totals.size(); user++)
        for (const auto& [name, count] : totals[user])
            users[user] =
                pmt::dict_add(users[user], pmt::mp(name), pmt::from_uint64(count));
    return with_keys(report, { { key().totals, to_vector(users) } });
}

pmt::pmt_t to_scheduled_report(const link_settings& settings,
                               const hearing& frame,
                               uint64_t beacon,
                               const pmt::pmt_t& time)
{
    std::vector<pmt::pmt_t> packets(frame.results.size());
    for (size_t i = 0; i < packets.size(); i++)
        packets[i] = to_pdu(frame.results[i]);
    return with_keys(to_report(settings.format, to_vector(frame.window), 0, packets),
                     { { key().beacon, pmt::from_uint64(beacon) },
                       { key().spoiled, pmt::from_bool(frame.is_spoiled) },
                       { key().time, time },
                       { key().sample_rate, pmt::from_double(settings.sample_rate) } });
}

pmt::pmt_t to_pdu(int user, const datagram& content)
{
    const pmt::pmt_t pdu = pmt::cons(dictionary({ { key().user, pmt::from_long(user) } }),
                                     to_vector(content.bytes));
    return content.type == datagram::kind::file_part
               ? with_keys(pdu,
                           { { key().offset, pmt::from_uint64(content.file_offset) } })
               : pdu;
}

std::pair<int, datagram> read_datagram_pdu(const pmt::pmt_t& message, bool is_ip)
{
    const fields meta = metadata_of_bytes(message);
    datagram content{ is_ip ? datagram::kind::ip : datagram::kind::plain,
                      pmt::u8vector_elements(pmt::cdr(message)) };
    if (!is_ip && meta.has(key().offset)) {
        content.type = datagram::kind::file_part;
        content.file_offset = meta.index(key().offset);
    }
    const int user =
        meta.has(key().user)
            ? static_cast<int>(std::min<uint64_t>(meta.index(key().user), INT_MAX))
            : -1;
    return { user, std::move(content) };
}

pmt::pmt_t to_tag(const heard_beacon& heard, const radio_clock& clock)
{
    return dictionary({ { key().time, clock.to_radio(heard.arrival).to_tag() },
                        { key().cfo, pmt::from_double(heard.cfo) },
                        { key().snr_db, pmt::from_double(heard.snr_db) },
                        { key().payload, to_vector(heard.payload) } });
}

std::optional<heard_beacon> read_beacon_tag(const pmt::pmt_t& value,
                                            const radio_clock& clock)
{
    const fields tag(value);
    const std::optional<radio_time> time = radio_time::from_tag(tag[key().time]);
    const pmt::pmt_t cfo = tag[key().cfo];
    const pmt::pmt_t snr_db = tag[key().snr_db];
    const pmt::pmt_t payload = tag[key().payload];
    if (!time || !pmt::is_u8vector(payload) ||
        !parse_beacon(pmt::u8vector_elements(payload)) || !is_finite(cfo) ||
        std::abs(pmt::to_double(cfo)) > 32 || !is_finite(snr_db))
        return std::nullopt;
    return heard_beacon{ pmt::u8vector_elements(payload),
                         clock.from_radio(*time),
                         pmt::to_double(cfo),
                         pmt::to_double(snr_db) };
}

} // namespace gr::ofdmidma
