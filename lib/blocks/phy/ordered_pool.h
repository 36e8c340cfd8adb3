// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <condition_variable>
#include <deque>
#include <functional>
#include <map>
#include <mutex>
#include <thread>
#include <vector>

namespace gr::ofdmidma {

//! Runs jobs on several threads, and delivers their results in the order of submission.
template <typename Job, typename Result>
class ordered_pool
{
public:
    //! \param work Gets the number of its thread, so that each can have its own state.
    ordered_pool(int threads,
                 std::function<Result(int, const Job&)> work,
                 std::function<void(Result)> deliver)
        : d_work(std::move(work)), d_deliver(std::move(deliver)), d_capacity(8L * threads)
    {
        for (int thread = 0; threads > 1 && thread < threads; thread++)
            d_threads.emplace_back([this, thread] { run(thread); });
    }

    //! Delivers every job that was submitted.
    ~ordered_pool()
    {
        {
            const std::lock_guard lock(d_mutex);
            d_closing = true;
        }
        d_job_added.notify_all();
        for (std::thread& thread : d_threads)
            thread.join();
    }

    //! Waits while the pool is full. A pool of one runs the job at once, on the caller's
    //! thread.
    void submit(Job job)
    {
        if (d_threads.empty()) {
            d_deliver(d_work(0, job));
            return;
        }
        std::unique_lock lock(d_mutex);
        d_job_delivered.wait(lock,
                             [&] { return d_submitted - d_delivered < d_capacity; });
        d_jobs.push_back(std::move(job));
        d_submitted++;
        d_job_added.notify_one();
    }

    void wait_until_idle()
    {
        std::unique_lock lock(d_mutex);
        d_job_delivered.wait(lock, [&] { return d_delivered == d_submitted; });
    }

private:
    void run(int thread)
    {
        pthread_setname_np(pthread_self(), "sage_worker");
        std::unique_lock lock(d_mutex);
        while (true) {
            d_job_added.wait(lock, [&] { return d_closing || !d_jobs.empty(); });
            if (d_jobs.empty())
                return;
            const int64_t number = d_submitted - static_cast<int64_t>(d_jobs.size());
            const Job job = std::move(d_jobs.front());
            d_jobs.pop_front();

            lock.unlock();
            Result result = d_work(thread, job);
            lock.lock();

            d_done.emplace(number, std::move(result));
            while (!d_done.empty() && d_done.begin()->first == d_delivered) {
                d_deliver(std::move(d_done.begin()->second));
                d_done.erase(d_done.begin());
                d_delivered++;
                d_job_delivered.notify_all();
            }
        }
    }

    std::function<Result(int, const Job&)> d_work;
    std::function<void(Result)> d_deliver;
    int64_t d_capacity;

    std::mutex d_mutex;
    std::condition_variable d_job_added;
    std::condition_variable d_job_delivered;
    std::deque<Job> d_jobs;
    std::map<int64_t, Result> d_done;
    int64_t d_submitted = 0;
    int64_t d_delivered = 0;
    bool d_closing = false;
    std::vector<std::thread> d_threads;
};

} // namespace gr::ofdmidma
