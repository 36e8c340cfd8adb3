// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/grid.h"
#include <cstdint>

namespace gr::ofdmidma {

//! A binary convolutional code with one input. In its polynomials the highest bit is the
//! newest.
class trellis
{
public:
    struct branch {
        int next;
        unsigned bits; //!< Bit 0 is the input, and bit 1 + i is output i.
    };

    //! \param feedback As a generator. An output with this generator is the input itself.
    trellis(int memory, const std::vector<unsigned>& generators, unsigned feedback = 0);

    int states() const { return static_cast<int>(d_branches.size()) / 2; }
    int outputs() const { return d_outputs; }
    const branch& from(int state, unsigned input) const
    {
        return d_branches[2 * state + input];
    }

    //! From state 0, with no tail. One bit a byte, and each step's outputs together.
    void encode(const uint8_t* bits, int count, uint8_t* coded) const;

private:
    int d_outputs;
    std::vector<branch> d_branches;
};

/*!
 * \brief The BCJR algorithm, which gives every bit's exact posterior.
 *
 * The steps are cut into windows that run side by side in SIMD lanes, each with a run-up
 * from its neighbours.
 */
class trellis_decoder
{
public:
    trellis_decoder(const trellis& code, int steps);

    //! LLRs in nats, by step. Row 0 is the input, and row 1 + i is output i.
    grid<float>& known() { return d_known; }
    //! Likewise, given the code and all of known().
    const grid<float>& decode();

private:
    static constexpr int lanes = 8;

    void load();
    void weigh_branches(int time);
    void run();
    void unload();

    trellis d_code;
    int d_run_up;
    int d_window;
    std::vector<unsigned> d_labels; //!< The distinct values of branch::bits.
    std::vector<int> d_label_of;    //!< By branch.
    grid<float> d_known;
    grid<float> d_posterior;
    // From here on, each row holds the lanes.
    grid<float>
        d_odds; //!< Of a 1 against a 0, by time and bit. They come in, and go out.
    grid<float> d_weights;
    grid<float> d_sums;
    grid<float> d_forward;
    grid<float> d_backward;
};

} // namespace gr::ofdmidma
