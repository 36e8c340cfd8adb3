// SPDX-License-Identifier: GPL-3.0-or-later
#include "estimates.h"

namespace gr::ofdmidma {
namespace {

py::ssize_t length_of(const samples_in& array, const receiver_options& options)
{
    if (array.ndim() == 2 ? array.shape(0) != options.antennas
                          : array.ndim() != 1 || options.antennas != 1)
        throw py::value_error(
            "samples must be a one-dimensional array, or have a row for each antenna");
    return array.shape(array.ndim() - 1);
}

py::list receive(const frame_format& format,
                 const samples_in& array,
                 const receiver_options& options,
                 std::optional<int64_t> start)
{
    const py::ssize_t count = length_of(array, options);
    return to_receptions(without_gil([&] {
        array_receiver receiver(format, options);
        return start ? receiver.receive_at(array.data(), count, *start)
                     : receiver.search(array.data(), count);
    }));
}

py::list receive_with(const frame_format& format,
                      const samples_in& array,
                      const receiver_options& options,
                      int64_t start,
                      const std::map<int, py::object>& estimates)
{
    require_frame_within(format, length_of(array, options), start);
    given_estimates given;
    for (const auto& [user, estimate] : estimates)
        given[user] = to_record(estimate);
    std::vector<array_receiver::heard> all;
    for (user_result& result : without_gil([&] {
             return receive_from(format, options, array.data() + start, given);
         })) {
        result.sample = start;
        all.push_back({ std::move(result), start });
    }
    return to_receptions(std::move(all));
}

py::list find_frames(const frame_format& format,
                     const samples_in& array,
                     const receiver_options& options,
                     std::optional<int64_t> start)
{
    const py::ssize_t count = length_of(array, options);
    py::list frames;
    for (found_frame& frame : without_gil([&] {
             return array_receiver(format, options).find(array.data(), count, start);
         })) {
        py::dict estimates;
        for (auto& [user, record] : frame.estimates)
            estimates[py::int_(user)] = to_keywords(std::move(record));
        frames.append(
            py::make_tuple(frame.first,
                           by_antenna(std::move(frame.samples), options.antennas),
                           estimates));
    }
    return frames;
}

py::array channel(const frame_format& format,
                  const std::vector<samples_in>& arrays,
                  const std::vector<user_link>& links,
                  double ebn0_db,
                  uint64_t seed,
                  int antennas)
{
    std::vector<std::vector<gr_complex>> bursts(arrays.size());
    std::transform(arrays.begin(), arrays.end(), bursts.begin(), to_samples);
    return by_antenna(without_gil([&] {
                          return apply_channel(
                              format, bursts, links, ebn0_db, seed, antennas);
                      }),
                      antennas);
}

} // namespace

py::array by_antenna(std::vector<gr_complex> samples, int antennas)
{
    const py::array flat = to_array(std::move(samples));
    return antennas == 1 ? flat : py::array(flat.attr("reshape")(antennas, -1));
}

py::dict to_keywords(iteration_record record)
{
    return py::dict("cfo"_a = record.cfo,
                    "block_phases"_a = to_array(std::move(record.phases)),
                    "channel"_a = to_array(std::move(record.channel)),
                    "noise"_a = record.noise,
                    "doubt"_a = record.variance);
}

iteration_record to_record(const py::handle& estimate)
{
    const auto values = [&](const char* name) {
        const auto array = estimate.attr(name).cast<samples_in>();
        return std::vector<gr_complex>(array.data(), array.data() + array.size());
    };
    return { estimate.attr("cfo").cast<double>(),
             values("block_phases"),
             values("channel"),
             estimate.attr("noise").cast<float>(),
             estimate.attr("doubt").cast<float>() };
}

py::list to_receptions(std::vector<array_receiver::heard> all)
{
    py::list results;
    for (array_receiver::heard& heard : all) {
        user_diagnostics seen =
            std::move(heard.result.diagnostics).value_or(user_diagnostics());
        py::list estimates;
        for (iteration_record& record : seen.iterations)
            estimates.append(to_keywords(std::move(record)));
        results.append(
            py::make_tuple(packet_fields(heard.result),
                           estimates,
                           py::dict("before"_a = to_array(std::move(seen.before)),
                                    "after"_a = to_array(std::move(seen.after)),
                                    "start"_a = heard.copy_start)));
    }
    return results;
}

void bind_arrays(py::module& module)
{
    module.def("channel",
               &channel,
               "format"_a,
               "bursts"_a,
               "links"_a,
               "ebn0_db"_a,
               "seed"_a = 0,
               "antennas"_a = 1,
               R"(Passes each burst through its link, and adds them up with white noise.

format: the frame_format, which sets the units of the links and the noise.
bursts: an array of complex samples for each user.
links: a user_link for each burst.
ebn0_db: Eb/N0 in dB of a user over a link of unit gain. Infinity means no noise.
seed: the same seed gives the same noise and fading.
antennas: from 1 to 4. With more than one, the result has a row for each.)");
    module.def("receive", &receive);
    module.def("receive_with", &receive_with);
    module.def("find_frames", &find_frames);
}

} // namespace gr::ofdmidma
