// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/support/flow_control.h"
#include "blocks/support/pdu.h"
#include "dsp/require.h"
#include "link/error_tally.h"
#include <gnuradio/io_signature.h>
#include <gnuradio/ofdmidma/link_monitor.h>

namespace gr::ofdmidma {
namespace {

class link_monitor_impl : public link_monitor
{
public:
    explicit link_monitor_impl(const frame_format& format)
        : gr::block(
              "link_monitor", io_signature::make(0, 0, 0), io_signature::make(0, 0, 0)),
          d_format(format)
    {
        for (int user = 0; user < format.users(); user++)
            d_tallies.emplace_back(format, user);
        message_port_register_in(d_reports);
        message_port_register_out(d_totals);
        handle_to_the_end(
            *this, d_reports, [this](const pmt::pmt_t& report) { count(report); });
    }

    counter_map counters(int user) const override { return tally(user).counters(); }
    double ber(int user) const override { return tally(user).ber(); }
    double fer(int user) const override { return tally(user).fer(); }

private:
    error_tally tally(int user) const
    {
        require_within("user", user, 0, d_format.users() - 1);
        const std::lock_guard lock(d_mutex);
        return d_tallies[user];
    }

    void count(const pmt::pmt_t& report)
    {
        std::vector<counter_map> totals;
        try {
            const std::vector<user_result> results = read_report(d_format, report);
            const std::lock_guard lock(d_mutex);
            for (int user = 0; user < d_format.users(); user++) {
                const auto found = std::find_if(
                    results.begin(), results.end(), [&](const user_result& result) {
                        return result.user == user;
                    });
                const user_result* const own = found == results.end() ? nullptr : &*found;
                // A spoiled round is no error of the user's.
                const bool counts =
                    !was_spoiled(report) || (own != nullptr && own->content);
                if (was_polled(report, user) && counts)
                    d_tallies[user].add(own);
                totals.push_back(d_tallies[user].counters());
            }
        } catch (const std::invalid_argument& cause) {
            d_logger->error("refused a report: {}", cause.what());
            return;
        }
        message_port_pub(d_totals, with_totals(report, totals));
        wait_for_subscribers(*this, max_queued_reports);
    }

    const pmt::pmt_t d_reports = pmt::mp("reports");
    const pmt::pmt_t d_totals = pmt::mp("totals");
    frame_format d_format;
    mutable std::mutex d_mutex;
    std::vector<error_tally> d_tallies;
};

} // namespace

std::vector<uint8_t> test_payload(const frame_format& format, int user)
{
    require_within("user", user, 0, format.users() - 1);
    return test_pattern(format, user);
}

link_monitor::sptr link_monitor::make(const frame_format& format)
{
    return gnuradio::make_block_sptr<link_monitor_impl>(format);
}

} // namespace gr::ofdmidma
