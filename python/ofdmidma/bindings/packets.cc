// SPDX-License-Identifier: GPL-3.0-or-later
#include "bindings.h"
#include "blocks/phy/packet_collector.h"
#include "blocks/support/pdu.h"
#include "link/packet_summary.h"
#include <fmt/compile.h>

namespace gr::ofdmidma {
namespace {

//! Short frames bring 40,000 packets a second. As Python objects they would take a tenth
//! of a core.
struct packet_batch {
    std::vector<user_result> packets;
};

//! \param packets Each is a messages.Packet.
packet_batch batch_of(const py::iterable& packets)
{
    packet_batch batch;
    for (const py::handle given : packets) {
        const auto data = given.attr("data").cast<std::string>();
        user_result& result = batch.packets.emplace_back(
            user_result{ given.attr("sample").cast<uint64_t>(),
                         given.attr("user").cast<int>(),
                         {},
                         { data.begin(), data.end() },
                         given.attr("cfo").cast<double>(),
                         given.attr("snr_db").cast<double>(),
                         given.attr("delay").cast<double>(),
                         given.attr("iterations").cast<int>() });
        if (given.attr("crc_ok").cast<bool>())
            result.content = { given.attr("seq").cast<uint16_t>(),
                               std::move(result.bytes) };
    }
    return batch;
}

std::string hex(const uint8_t* bytes, size_t count)
{
    constexpr const char* digits = "0123456789abcdef";
    std::string text(2 * count, '0');
    for (size_t i = 0; i < count; i++) {
        text[2 * i] = digits[bytes[i] >> 4];
        text[2 * i + 1] = digits[bytes[i] & 15];
    }
    return text;
}

//! As text.preview(), which it asks about any payload that is short or may be text.
std::string preview_of(const std::vector<uint8_t>& payload, const py::function& preview)
{
    constexpr size_t width = 32;
    const uint8_t* const head = payload.data();
    const auto is_binary = [](uint8_t byte) {
        return byte < '\t' || (byte > '\r' && byte < ' ');
    };
    if (2 * payload.size() <= width ||
        std::none_of(head, head + std::min(payload.size(), 4 * width), is_binary))
        return preview(to_bytes(payload), width).attr("rstrip")().cast<std::string>();
    return hex(head, width / 2).replace(width - 3, 3, "...");
}

std::string table_rows(const packet_batch& batch, const py::function& preview)
{
    fmt::memory_buffer text;
    const fmt::appender out(text);
    for (const user_result& row : batch.packets) {
        if (text.size() > 0)
            text.push_back('\n');
        fmt::format_to(out, FMT_COMPILE("{:12}  {:4}  "), row.sample, row.user);
        if (row.content)
            fmt::format_to(out,
                           FMT_COMPILE("ok    {:5}  {:5}"),
                           row.content->seq,
                           row.data().size());
        else
            fmt::format_to(out, FMT_COMPILE("FAIL      -      -"));
        const std::string shown = row.content ? preview_of(row.data(), preview) : "";
        fmt::format_to(out,
                       FMT_COMPILE("  {:+7.4f}  {:6.1f}{}{}"),
                       row.cfo,
                       row.snr_db,
                       shown.empty() ? "" : "  ",
                       shown);
    }
    return fmt::to_string(text);
}

std::string json_lines(const packet_batch& batch)
{
    fmt::memory_buffer text;
    const fmt::appender out(text);
    for (const user_result& row : batch.packets) {
        if (text.size() > 0)
            text.push_back('\n');
        fmt::format_to(out,
                       FMT_COMPILE(R"({{"sample": {}, "user": {}, "crc_ok": {}, )"),
                       row.sample,
                       row.user,
                       row.content.has_value());
        if (row.content)
            fmt::format_to(out, FMT_COMPILE(R"("seq": {}, )"), row.content->seq);
        fmt::format_to(
            out,
            FMT_COMPILE(R"("cfo": {:.5f}, "snr_db": {:.2f}, "delay": {:.2f}, )"),
            row.cfo,
            row.snr_db,
            row.delay);
        fmt::format_to(out, FMT_COMPILE(R"("iterations": {})"), row.iterations);
        if (row.content)
            fmt::format_to(out,
                           FMT_COMPILE(R"(, "payload": "{}")"),
                           hex(row.data().data(), row.data().size()));
        text.push_back('}');
    }
    return fmt::to_string(text);
}

} // namespace

py::tuple packet_fields(const user_result& result)
{
    return py::make_tuple(result.sample,
                          result.user,
                          result.content.has_value(),
                          result.content ? py::cast(result.content->seq) : py::none(),
                          to_bytes(result.data()),
                          result.cfo,
                          result.snr_db,
                          result.delay,
                          result.iterations);
}

void bind_packets(py::module& module)
{
    module.def("packet_fields",
               [](const pmt::pmt_t& pdu) { return packet_fields(read_packet_pdu(pdu)); });

    py::class_<packet_batch>(module, "packet_batch")
        .def(py::init(&batch_of))
        .def("__len__", [](const packet_batch& self) { return self.packets.size(); })
        .def("fields",
             [](const packet_batch& self) {
                 py::list all;
                 for (const user_result& result : self.packets)
                     all.append(packet_fields(result));
                 return all;
             })
        .def("table_rows", &table_rows)
        .def("json_lines", &json_lines);

    py::class_<packet_collector, std::shared_ptr<packet_collector>>(module,
                                                                    "packet_collector")
        .def(py::init(&collect_packets))
        .def("frames", &packet_collector::frames)
        .def("take", [](packet_collector& self) { return packet_batch{ self.take() }; });

    py::class_<packet_summary>(module, "packet_summary")
        .def(py::init())
        .def("add",
             [](packet_summary& self, const packet_batch& batch, int user) {
                 for (const user_result& result : batch.packets)
                     if (result.user == user)
                         self.add(result);
             })
        .def_readonly("good", &packet_summary::good)
        .def_readonly("failed", &packet_summary::failed)
        .def_readonly("missing", &packet_summary::missing)
        .def_readonly("payload_bytes", &packet_summary::payload_bytes)
        .def_property_readonly("cfo",
                               [](const packet_summary& self) {
                                   return self.cfo_sum / static_cast<double>(self.good);
                               })
        .def_property_readonly("snr_db", [](const packet_summary& self) {
            return self.snr_db_sum / static_cast<double>(self.good);
        });
}

} // namespace gr::ofdmidma
