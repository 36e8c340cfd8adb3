// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/grid.h"
#include "frame/symbol_grid.h"
#include "sync/detected_frame.h"
#include <gnuradio/ofdmidma/frame_format.h>
#include <optional>

namespace gr::ofdmidma {

//! A run of blocks over which a user's channel response is held. Segment 0 is its slot.
struct segment {
    int first_row;
    row_span span;
    float time; //!< In blocks from the middle of the data.
};

constexpr int segment_blocks = 16;

std::vector<segment>
cut_into_segments(const frame_format& format, int user, int blocks = segment_blocks);

class user_estimator;

//! Another user that is still in doubt.
struct rival {
    const user_estimator* estimator;
    float coupling;             //!< See cfo_coupling().
    const symbol_grid* symbols; //!< Those that have been subtracted.
    float doubt;
};

//! One user's share of a frame, by block and FFT bin, with its CFO removed inside blocks.
struct observation {
    const grid<gr_complex>& samples; //!< What the spectrum is the FFT of.
    const grid<gr_complex>& spectrum;
    uint64_t revision;          //!< Changes whenever the spectrum does.
    const symbol_grid& symbols; //!< What the decoder takes them to be.
    float doubt;                //!< See packet_decoder.
    double removed_cfo;
    bool has_erasures;
    const grid<float>* precision; //!< Of each cell, if the receiver gives it.
    const std::vector<rival>& rivals;
    //! That of the user's best antenna, whose CFO and phases hold here too. Null at that
    //! antenna.
    const user_estimator* leader;
};

/*!
 * \brief The M-step of ECM: what a receiver believes of one user's CFO, phase and
 * channel.
 *
 * The model is spectrum[m][k] = block_phases()[m] response(m)[k]
 * symbols[m][k].
 */
class user_estimator
{
public:
    virtual ~user_estimator() = default;

    //! \param scale What the frame's samples were multiplied by.
    virtual void start(const user_estimate& estimate, float scale) = 0;
    //! Estimates from the preamble and the pilots. It comes before any update().
    virtual void acquire(const observation& seen) = 0;
    virtual void update(const observation& seen) = 0;

    //! Without a lock, it is worth starting again once there is less interference.
    virtual bool locked() const { return true; }

    virtual double cfo() const = 0;
    virtual const gr_complex* block_phases() const = 0;
    virtual const gr_complex* response(int block) const = 0;
    //! Whether the response changes with every block, and not only with every segment.
    virtual bool moves() const { return false; }
    //! How far the response moves over the FFT window, or null if that is not worth
    //! cancelling.
    virtual const gr_complex* slope(int /*block*/) const { return nullptr; }
    //! By FFT bin: the power in the data blocks that the model does not explain.
    virtual const float* residual() const = 0;
    virtual std::optional<float> known_noise() const { return std::nullopt; }
};

} // namespace gr::ofdmidma
