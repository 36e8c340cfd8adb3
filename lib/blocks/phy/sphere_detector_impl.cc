// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/require.h"
#include "reference/xu/list_detector.h"
#include <gnuradio/io_signature.h>
#include <gnuradio/ofdmidma/sphere_detector.h>
#include <atomic>

namespace gr::ofdmidma {
namespace {

float checked(float noise)
{
    require_within("the noise", noise, 1e-20, 1e20);
    return noise;
}

class sphere_detector_impl : public sphere_detector
{
public:
    sphere_detector_impl(list_detector detector, int users, int antennas, float noise)
        : gr::sync_block("sphere_detector",
                         io_signature::makev(2,
                                             3,
                                             { antennas * complex_bytes,
                                               antennas * users * complex_bytes,
                                               users * complex_bytes }),
                         io_signature::make(1, 1, users * complex_bytes)),
          d_detector(std::move(detector)),
          d_users(users),
          d_antennas(antennas),
          d_noise(checked(noise)),
          d_list(d_detector.list_size()),
          d_no_priors(2 * d_users)
    {
    }

    void set_noise(float noise) override { d_noise = checked(noise); }

    int work(int noutput_items,
             gr_vector_const_void_star& input_items,
             gr_vector_void_star& output_items) override
    {
        const auto* const received = static_cast<const gr_complex*>(input_items[0]);
        const auto* const channels = static_cast<const gr_complex*>(input_items[1]);
        auto* const llrs = static_cast<float*>(output_items[0]);
        for (ptrdiff_t i = 0; i < noutput_items; i++) {
            const float* const priors =
                input_items.size() > 2
                    ? static_cast<const float*>(input_items[2]) + 2 * d_users * i
                    : d_no_priors.data();
            d_detector.search(received + d_antennas * i,
                              channels + d_antennas * d_users * i,
                              d_noise,
                              priors,
                              d_list.data());
            d_detector.weigh(d_list.data(), priors, llrs + 2 * d_users * i);
        }
        return noutput_items;
    }

private:
    //! Also the size of one user's two LLRs.
    static constexpr int complex_bytes = sizeof(gr_complex);

    list_detector d_detector;
    ptrdiff_t d_users;
    ptrdiff_t d_antennas;
    std::atomic<float> d_noise;
    std::vector<list_detector::candidate> d_list;
    std::vector<float> d_no_priors;
};

} // namespace

sphere_detector::sptr
sphere_detector::make(int users, int antennas, float noise, int candidates)
{
    return gnuradio::make_block_sptr<sphere_detector_impl>(
        list_detector(users, antennas, candidates), users, antennas, noise);
}

} // namespace gr::ofdmidma
