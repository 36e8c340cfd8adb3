// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "detection/frame_demapper.h"
#include "receiver/frame_receiver.h"
#include "reference/genie_receiver.h"
#include "reference/reference_user.h"
#include "reference/signal_model.h"
#include <deque>

namespace gr::ofdmidma {

/*!
 * \brief The way in and out of a reference receiver, which leaves a subclass its paper's
 * loop.
 *
 * Each can run on the synchronizer's estimates, or be genie-aided.
 */
class reference_receiver : public frame_receiver, public genie_receiver
{
public:
    std::vector<user_result> decode(const gr_complex* samples,
                                    const detected_frame& frame) final;
    std::vector<user_result> decode(const gr_complex* samples,
                                    const frame_truth& truth) final;

    void limit_iterations(int most) final
    {
        d_max_iterations = std::min(most, d_options.max_iterations);
    }

protected:
    reference_receiver(const frame_format& format,
                       const receiver_options& options,
                       decoding_rule rule = decoding_rule::sum_product);

    //! \param estimates Whether the users' channels are only the synchronizer's, and not
    //! true.
    virtual void iterate(bool estimates) = 0;

    signal_model& model(int antenna = 0) { return d_models[antenna]; }
    //! Demaps a user that has its carriers to itself, in the white noise of its channel.
    void demap_alone(reference_user& user, const grid<gr_complex>& spectrum) const;
    //! The views of all users but one.
    std::vector<user_view> others(const reference_user& user, int antenna = 0) const;
    //! Of those, the undecoded ones that share its carriers, the most harmful first.
    std::vector<user_view> interferers(const reference_user& user, int antenna = 0) const;
    bool all_decoded() const;
    //! Keeps a user's estimates as they stand, if diagnostics are on.
    void record(reference_user& user) const;

    frame_format d_format;
    receiver_options d_options;
    int d_max_iterations;
    std::vector<reference_user*>
        d_users; //!< Those that are present, the strongest first.

private:
    void load(const gr_complex* samples);
    reference_user& admit(int user);
    float power_of(const reference_user& user) const;
    std::vector<user_result> run(bool estimates);

    std::deque<signal_model> d_models; //!< By antenna.
    std::deque<reference_user> d_all_users;
};

} // namespace gr::ofdmidma
