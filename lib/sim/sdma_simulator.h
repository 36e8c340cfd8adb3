// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "reference/xu/sdma_design.h"
#include "sim/information.h"
#include "sim/simulator.h"

namespace gr::ofdmidma {

class sdma_link;

//! Monte Carlo trials of profile `sdma8x4`. A frame is one block from each user.
class OFDMIDMA_API sdma_simulator
{
public:
    static std::vector<std::string> receivers();

    //! \param snr_db The paper's Eb/N0: all users' power at one antenna, over its noise.
    sdma_simulator(const std::string& receiver,
                   int candidates,
                   int max_iterations,
                   double snr_db);

    const std::string& receiver_name() const { return d_name; }
    simulator::outcome run(uint64_t seed, uint64_t first, uint64_t count);
    exit_chart chart(uint64_t seed);

private:
    //! Returns each user's wrong bits.
    std::vector<int>
    try_block(sdma_link& link, splitmix random, std::vector<double>* trajectory);
    void prepare();

    std::string d_name;
    sdma_design d_design;
    int d_iterations;
    double d_snr;
    std::optional<irregular_code> d_outer;
};

} // namespace gr::ofdmidma
