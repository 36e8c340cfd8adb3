// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/math.h"
#include "link/link_timing.h"
#include "qa/qa.h"
#include "radio/air.h"
#include "radio/n210.h"
#include "radio/tuning.h"

namespace gr::ofdmidma::qa_radio {
namespace {

QA_SUITE(qa_radio);

//! Every half megahertz of an XCVR2450's two bands.
std::vector<double> xcvr2450_channels()
{
    std::vector<double> channels;
    for (int half = 4800; half <= 12000; half = half == 5000 ? 9800 : half + 1)
        channels.push_back(half * 0.5e6);
    return channels;
}

double true_freq(double freq, double lo_offset)
{
    const lo_tuning lo = xcvr2450_tuning(freq + lo_offset);
    return freq + lo.actual - lo.reported;
}

QA_TEST(the_beacon_lo_is_one_that_the_xcvr2450_reaches)
{
    const lo_tuning naive = xcvr2450_tuning(2412e6);
    CPPUNIT_ASSERT_DOUBLES_EQUAL(2412.5e6, naive.reported, 1);
    CPPUNIT_ASSERT_DOUBLES_EQUAL(2400e6, naive.actual, 1);
    const tune_request asked = link_timing(link_settings()).beacon_tune;
    CPPUNIT_ASSERT_DOUBLES_EQUAL(
        2412.5e6, xcvr2450_tuning(asked.freq + asked.lo_offset).actual, 1);
}

QA_TEST(a_station_asks_for_a_true_tune_on_every_channel_and_plan)
{
    link_settings settings;
    settings.beacon_freq = 1e9;
    for (const frequency_plan plan :
         { frequency_plan::hop, frequency_plan::single, frequency_plan::duplex }) {
        settings.plan = plan;
        for (const double freq : xcvr2450_channels()) {
            settings.uplink_freq = freq;
            const tune_request asked = link_timing(settings).uplink_tune;
            CPPUNIT_ASSERT_DOUBLES_EQUAL(freq, true_freq(freq, asked.lo_offset), 1);
        }
    }
    CPPUNIT_ASSERT_EQUAL(0.0, link_timing(settings).beacon_tune.lo_offset);
}

QA_TEST(an_xcvr2450_has_a_true_lo_inside_its_filters_on_every_channel)
{
    for (const double freq : xcvr2450_channels()) {
        const std::vector<double> offsets = lo_offsets(freq, 4e6, 39.6e6, true);
        CPPUNIT_ASSERT(!offsets.empty());
        for (const double offset : offsets) {
            CPPUNIT_ASSERT_DOUBLES_EQUAL(freq, true_freq(freq, offset), 1);
            CPPUNIT_ASSERT(std::abs(offset) + 28.0 / 64 * 4e6 < 19.8e6);
            CPPUNIT_ASSERT(clears_signal(offsets[0], 4e6) || !clears_signal(offset, 4e6));
        }
    }
    CPPUNIT_ASSERT(lo_offsets(915e6, 4e6, 39.6e6, true).empty());
    // 2400 MHz is nearer, and would put the image outside the band.
    CPPUNIT_ASSERT_DOUBLES_EQUAL(13e6, lo_offsets(2412e6, 4e6, 39.6e6, true).at(0), 2e3);
}

QA_TEST(other_boards_move_the_lo_off_the_signal_where_their_filters_allow)
{
    CPPUNIT_ASSERT_EQUAL(4e6, lo_offsets(915e6, 4e6, 40e6, false).at(0));
    CPPUNIT_ASSERT_EQUAL(9e6, lo_offsets(915e6, 15e6, 40e6, false).at(0));
    CPPUNIT_ASSERT_EQUAL(0.0, lo_offsets(915e6, 25e6, 40e6, false).at(0));
    CPPUNIT_ASSERT(lo_offsets(915e6, 50e6, 40e6, false).empty());
}

QA_TEST(the_equalizer_undoes_the_droop)
{
    CPPUNIT_ASSERT(n210_droops(4e6) && !n210_droops(5e6));
    std::vector<gr_complex> tone(200);
    fill_rotation(1, 26.0 / 64, 200, tone.data());
    const std::vector<gr_complex> drooped = filter_burst(droop_taps(1), tone);
    CPPUNIT_ASSERT_DOUBLES_EQUAL(-10, to_db(power(drooped[100])), 0.3);
    CPPUNIT_ASSERT_DOUBLES_EQUAL(
        0, to_db(power(filter_burst(droop_taps(-1), drooped)[100])), 0.3);
}

//! One radio sends a tone without end, in pieces, and another hears a stretch of it.
std::vector<gr_complex> hear_tone(const radio_traits& sender,
                                  const front_end& ends,
                                  double sent_rate,
                                  double heard_rate,
                                  double tone_freq)
{
    air medium(0, 1);
    for (const radio_traits& traits : { sender, radio_traits() })
        medium.set_front_end(medium.add_radio(traits), 0, ends);
    medium.begin_burst(0, 0, sent_rate);
    std::vector<gr_complex> piece(1000);
    for (double end = 0; end < 0.02; end = medium.extend_burst(0, piece)) {
        fill_rotation(
            0.5F * phasor(tone_freq * end), tone_freq / sent_rate, 1000, piece.data());
        medium.forget_before(std::min(end, 0.01));
    }
    std::vector<gr_complex> heard(std::lround(heard_rate / 1000));
    medium.receive(1, 0, 0.01, heard_rate, heard);
    return heard;
}

double level_at(const std::vector<gr_complex>& samples, double turns)
{
    std::complex<double> sum = 0;
    for (size_t n = 0; n < samples.size(); n++)
        sum += samples[n] * phasor(-turns * static_cast<double>(n));
    return std::abs(sum) / static_cast<double>(samples.size());
}

QA_TEST(the_leakage_is_at_the_lo_and_the_image_beyond_it)
{
    radio_traits sender;
    sender.tx_leakage = 0.02;
    sender.tx_iq_imbalance = 0.1;
    const std::vector<gr_complex> heard =
        hear_tone(sender, { { 1e9, 0 }, { 1e9 + 1e6, 2e6 } }, 5e6, 25e6, 0.5e6);
    CPPUNIT_ASSERT_DOUBLES_EQUAL(0.5, level_at(heard, 3.5 / 25), 0.002);
    CPPUNIT_ASSERT_DOUBLES_EQUAL(0.02, level_at(heard, 1.0 / 25), 0.001);
    CPPUNIT_ASSERT_DOUBLES_EQUAL(0.05, level_at(heard, -1.5 / 25), 0.001);
}

QA_TEST(each_radio_has_its_own_droop_and_its_own_filter)
{
    const auto loss_db = [](const front_end& ends, double sent_rate, double heard_rate) {
        const std::vector<gr_complex> heard =
            hear_tone({}, ends, sent_rate, heard_rate, 1.625e6);
        return -2 * to_db(level_at(heard, 1.625e6 / heard_rate) / 0.5);
    };
    const signal_path plain{ 1e9, 0 };
    CPPUNIT_ASSERT_DOUBLES_EQUAL(0, loss_db({ plain, plain }, 5e6, 5e6), 0.1);
    CPPUNIT_ASSERT_DOUBLES_EQUAL(10, loss_db({ plain, plain }, 4e6, 5e6), 0.3);
    CPPUNIT_ASSERT_DOUBLES_EQUAL(10, loss_db({ plain, plain }, 5e6, 4e6), 0.3);
    CPPUNIT_ASSERT_DOUBLES_EQUAL(20, loss_db({ plain, plain }, 4e6, 4e6), 0.5);
    const signal_path at_the_corner{ 1e9 - 9.5e6, 9.5e6, 9.5e6 };
    CPPUNIT_ASSERT_DOUBLES_EQUAL(3, loss_db({ at_the_corner, plain }, 5e6, 5e6), 0.1);
    CPPUNIT_ASSERT_DOUBLES_EQUAL(3, loss_db({ plain, at_the_corner }, 5e6, 5e6), 0.1);
}

} // namespace
} // namespace gr::ofdmidma::qa_radio
