// SPDX-License-Identifier: GPL-3.0-or-later
#include "channel/burst_aligner.h"
#include <algorithm>
#include <utility>

namespace gr::ofdmidma {

int64_t burst_aligner::samples_due(int input) const
{
    return d_inputs[input].is_released ? INT64_MAX : d_inputs[input].samples_due;
}

int64_t burst_aligner::zeros_due(int input) const
{
    return d_inputs[input].left_in_round - d_inputs[input].samples_due;
}

void burst_aligner::advance(int input, int64_t count)
{
    input_state& own = d_inputs[input];
    own.samples_due -= std::min(count, own.samples_due);
    own.left_in_round -= std::min(count, own.left_in_round);
}

bool burst_aligner::offer(int input, int64_t length)
{
    return !std::exchange(d_inputs[input].offered, length);
}

void burst_aligner::release(int input)
{
    d_inputs[input] = {};
    d_inputs[input].is_released = true;
}

void burst_aligner::end(int input)
{
    // Its last echoes come out only if the others go on a little.
    d_needs_tail |= !d_inputs[input].is_released;
    release(input);
}

bool burst_aligner::open_round()
{
    int64_t longest = 0;
    for (const input_state& input : d_inputs) {
        if (!input.offered && !input.is_silent && !input.is_released)
            return false;
        longest = std::max(longest, input.offered.value_or(0));
    }
    if (is_in_round() || !has_offers())
        return false;
    begin(longest);
    d_needs_tail = true;
    return true;
}

bool burst_aligner::is_waiting() const
{
    return !is_in_round() && (has_offers() || d_needs_tail);
}

std::vector<int> burst_aligner::stop_waiting(int64_t tail)
{
    std::vector<int> late;
    if (!has_offers()) {
        begin(tail);
        d_needs_tail = false;
        return late;
    }
    for (int i = 0; i < static_cast<int>(d_inputs.size()); i++) {
        input_state& input = d_inputs[i];
        if (!input.offered && !input.is_released && !std::exchange(input.is_silent, true))
            late.push_back(i);
    }
    return late;
}

bool burst_aligner::is_in_round() const
{
    return std::any_of(d_inputs.begin(), d_inputs.end(), [](const input_state& input) {
        return input.left_in_round > 0;
    });
}

bool burst_aligner::has_offers() const
{
    return std::any_of(d_inputs.begin(), d_inputs.end(), [](const input_state& input) {
        return input.offered.has_value();
    });
}

void burst_aligner::begin(int64_t length)
{
    for (input_state& input : d_inputs) {
        input.is_silent &= !input.offered;
        input.samples_due = std::exchange(input.offered, {}).value_or(0);
        input.left_in_round = input.is_released ? 0 : length;
    }
}

} // namespace gr::ofdmidma
