// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/phy/ordered_pool.h"
#include "qa/qa.h"
#include <atomic>
#include <future>
#include <numeric>

namespace gr::ofdmidma::qa_pool {
namespace {

QA_SUITE(qa_pool);

QA_TEST(results_keep_their_order_when_the_first_job_ends_last)
{
    std::promise<void> third_done;
    std::vector<int> delivered;
    ordered_pool<int, int> pool(
        2,
        [&](int /*thread*/, int job) {
            if (job == 0)
                third_done.get_future().wait();
            if (job == 2)
                third_done.set_value();
            return job;
        },
        [&](int result) { delivered.push_back(result); });
    for (int job = 0; job < 3; job++)
        pool.submit(job);
    pool.wait_until_idle();
    CPPUNIT_ASSERT(delivered == std::vector<int>({ 0, 1, 2 }));
}

QA_TEST(the_backlog_is_bounded_and_closing_loses_nothing)
{
    std::vector<int> delivered;
    std::atomic<int> count = 0;
    {
        ordered_pool<int, int> pool(
            3,
            [](int /*thread*/, int job) { return job; },
            [&](int result) {
                delivered.push_back(result);
                count++;
            });
        for (int job = 0; job < 5000; job++) {
            pool.submit(job);
            // Eight for each thread.
            CPPUNIT_ASSERT_LESS(24, job - count);
        }
    }
    std::vector<int> expected(5000);
    std::iota(expected.begin(), expected.end(), 0);
    CPPUNIT_ASSERT(delivered == expected);
}

} // namespace

} // namespace gr::ofdmidma::qa_pool
