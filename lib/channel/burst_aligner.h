// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cstdint>
#include <optional>
#include <vector>

namespace gr::ofdmidma {

/*!
 * \brief Says how to pad several inputs of bursts with zeros, so that their bursts start
 * together.
 *
 * The bursts go in rounds, and each round is as long as its longest. An input that is
 * released takes no part, and is passed on as it comes.
 */
class burst_aligner
{
public:
    explicit burst_aligner(size_t inputs) : d_inputs(inputs) {}

    //! How many of an input's own samples come next.
    int64_t samples_due(int input) const;
    //! How many zeros follow those, up to the end of the round.
    int64_t zeros_due(int input) const;
    //! Says that so many samples or zeros have been passed on.
    void advance(int input, int64_t count);

    //! Says that the input's next sample begins a burst. Returns whether that is news.
    bool offer(int input, int64_t length);
    //! For an input that has turned out to be a plain stream.
    void release(int input);
    void end(int input);

    //! Opens the next round if all inputs but the silent ones have offered a burst.
    bool open_round();

    //! Whether nothing is due, though a burst or the tail has yet to go.
    bool is_waiting() const;
    //! Goes on without the inputs that have no burst, and gives their numbers. They count
    //! as silent until they offer one. If none has a burst, \p tail zeros follow.
    std::vector<int> stop_waiting(int64_t tail);

private:
    struct input_state {
        int64_t samples_due = 0;
        int64_t left_in_round = 0;
        std::optional<int64_t> offered;
        bool is_silent = false;
        bool is_released = false;
    };

    bool is_in_round() const;
    bool has_offers() const;
    void begin(int64_t length);

    std::vector<input_state> d_inputs;
    bool d_needs_tail = false;
};

} // namespace gr::ofdmidma
