// SPDX-License-Identifier: GPL-3.0-or-later
#include "bindings.h"
#include <fmt/compile.h>

// Short frames bring 40,000 lines a second, which in Python would take a tenth of a core.

namespace gr::ofdmidma {
namespace {

//! Reads one field of any messages.Packet.
template <typename Value>
class field
{
public:
    explicit field(const char* name)
        : d_name(py::reinterpret_steal<py::str>(PyUnicode_InternFromString(name)))
    {
    }

    Value operator()(py::handle packet) const
    {
        return py::cast<Value>(py::getattr(packet, d_name));
    }

private:
    py::str d_name;
};

struct packet_reader {
    field<int64_t> sample{ "sample" };
    field<int> user{ "user" };
    field<std::optional<int>> seq{ "seq" };
    field<py::bytes> data{ "data" };
    field<double> cfo{ "cfo" };
    field<double> snr_db{ "snr_db" };
    field<double> delay{ "delay" };
    field<int> iterations{ "iterations" };
};

std::string hex(std::string_view bytes)
{
    constexpr const char* digits = "0123456789abcdef";
    std::string text(2 * bytes.size(), '0');
    for (size_t i = 0; i < bytes.size(); i++) {
        const auto byte = static_cast<uint8_t>(bytes[i]);
        text[2 * i] = digits[byte >> 4];
        text[2 * i + 1] = digits[byte & 15];
    }
    return text;
}

//! As terminal.preview(), which it asks about any payload that is short or may be text.
std::string preview_of(const py::bytes& payload, const py::function& preview)
{
    constexpr size_t width = 32;
    const std::string_view head = std::string_view(payload).substr(0, 4 * width);
    const auto is_binary = [](uint8_t byte) {
        return byte < '\t' || (byte > '\r' && byte < ' ');
    };
    if (2 * head.size() <= width || std::none_of(head.begin(), head.end(), is_binary))
        return preview(payload, width).cast<std::string>();
    return hex(head.substr(0, width / 2)).replace(width - 3, 3, "...");
}

std::string table_rows(const py::list& packets, const py::function& preview)
{
    const packet_reader read;
    fmt::memory_buffer text;
    const fmt::appender out(text);
    for (const py::handle packet : packets) {
        if (text.size() > 0)
            text.push_back('\n');
        fmt::format_to(
            out, FMT_COMPILE("{:12}  {:4}  "), read.sample(packet), read.user(packet));
        std::string shown;
        if (const std::optional<int> seq = read.seq(packet)) {
            const py::bytes payload = read.data(packet);
            fmt::format_to(out, FMT_COMPILE("ok    {:5}  {:5}"), *seq, py::len(payload));
            shown = preview_of(payload, preview);
            shown.erase(shown.find_last_not_of(' ') + 1);
        } else {
            fmt::format_to(out, FMT_COMPILE("FAIL      -      -"));
        }
        fmt::format_to(out,
                       FMT_COMPILE("  {:+7.4f}  {:6.1f}{}{}"),
                       read.cfo(packet),
                       read.snr_db(packet),
                       shown.empty() ? "" : "  ",
                       shown);
    }
    return fmt::to_string(text);
}

std::string json_lines(const py::list& packets)
{
    const packet_reader read;
    fmt::memory_buffer text;
    const fmt::appender out(text);
    for (const py::handle packet : packets) {
        if (text.size() > 0)
            text.push_back('\n');
        const std::optional<int> seq = read.seq(packet);
        fmt::format_to(out,
                       FMT_COMPILE(R"({{"sample": {}, "user": {}, "crc_ok": {}, )"),
                       read.sample(packet),
                       read.user(packet),
                       seq.has_value());
        if (seq)
            fmt::format_to(out, FMT_COMPILE(R"("seq": {}, )"), *seq);
        fmt::format_to(
            out,
            FMT_COMPILE(
                R"("cfo": {:.5f}, "snr_db": {:.2f}, "delay": {:.2f}, "iterations": {})"),
            read.cfo(packet),
            read.snr_db(packet),
            read.delay(packet),
            read.iterations(packet));
        if (seq)
            fmt::format_to(out,
                           FMT_COMPILE(R"(, "payload": "{}")"),
                           hex(std::string_view(read.data(packet))));
        text.push_back('}');
    }
    return fmt::to_string(text);
}

} // namespace

void bind_listing(py::module& module)
{
    module.def("table_rows", &table_rows);
    module.def("json_lines", &json_lines);
}

} // namespace gr::ofdmidma
