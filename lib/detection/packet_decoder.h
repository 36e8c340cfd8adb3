// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/index_table.h"
#include "frame/packet.h"
#include "frame/symbol_grid.h"
#include "frame/user_code.h"

namespace gr::ofdmidma {

//! What the decoder tells the rest of the receiver about each symbol.
enum class feedback {
    extrinsic, //!< Its mean given all but its own observation.
    posterior, //!< Its mean given everything: equation (26).
};

//! Decodes one user's packet from the LLRs of its symbols, and says what they must be.
class packet_decoder
{
public:
    packet_decoder(const frame_format& format,
                   int user,
                   feedback kind,
                   decoding_rule rule = decoding_rule::sum_product);

    //! Begins a packet. The \p erased OFDM symbols tell nothing, and their symbols() are
    //! 0.
    void reset(const std::vector<int>& erased = {});
    const std::vector<int>& erased() const { return d_erased; }

    //! Where the demapper writes: in the chips' cells, with 0 where there is no
    //! data.
    grid<llr_t>& observed() { return d_observed; }

    //! Runs \p passes more, or up to \p most_passes while it converges fast. Stops on a
    //! good CRC.
    void decode(int passes, int most_passes);

    //! Takes a packet that is known to be good, in place of decoding it.
    void assume(const std::vector<uint8_t>& bytes);
    //! How often decode() has run since reset().
    int decodes() const { return d_decodes; }

    const std::optional<packet>& result() const { return d_result; }
    //! The whole packet as it stands, right or wrong.
    const std::vector<uint8_t>& bytes() const { return d_bytes; }

    //! How many of its bits the last pass changed.
    int changed_bits() const;

    //! The feedback on each symbol; the exact symbols once there is a result.
    const symbol_grid& symbols() const { return d_symbols; }
    //! The LLRs behind symbols(), until there is a result. They are 0 before the first
    //! decode().
    const grid<llr_t>& extrinsic() const
    {
        return d_decodes > 0 ? d_extrinsic : d_no_beliefs;
    }
    //! The mean variance of the data symbols: 1 at first, 0 once there is a result.
    float variance() const { return d_variance; }

private:
    void clear_erased_symbols();
    void despread();
    void update_symbols();

    int d_plane_rows;
    user_code d_code;
    std::unique_ptr<soft_decoder> d_decoder;
    feedback d_feedback;
    int d_copies;
    bool d_is_uncoded;
    index_table d_cells; //!< As user_code::chip_cells(), in the decoder's order.
    grid<llr_t> d_observed;
    grid<llr_t> d_no_beliefs;
    grid<llr_t> d_extrinsic;
    grid<uint8_t> d_signs;
    symbol_grid d_symbols;
    std::vector<int32_t> d_sum;
    std::vector<uint8_t> d_bytes;
    std::vector<uint8_t> d_earlier_bytes;
    std::optional<packet> d_result;
    std::vector<int> d_erased;
    int d_decodes = 0;
    float d_variance = 1;
};

} // namespace gr::ofdmidma
