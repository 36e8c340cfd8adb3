// SPDX-License-Identifier: GPL-3.0-or-later
#include "detection/packet_decoder.h"
#include "detection/demapper.h"
#include <utility>

namespace gr::ofdmidma {

namespace {

//! A decoder is converging while each pass leaves less than this share of its
//! unreliability.
constexpr float convergence = 0.9F;

} // namespace

packet_decoder::packet_decoder(const frame_format& format,
                               int user,
                               feedback kind,
                               decoding_rule rule)
    : d_plane_rows(format.frame_symbols()),
      d_code(format, user),
      d_decoder(d_code.code().make_decoder(rule)),
      d_feedback(kind),
      d_copies(format.repetition()),
      d_is_uncoded(format.code() == channel_code::none && d_copies == 1),
      d_observed(format.bits_per_symbol() * format.frame_symbols(), format.fft_size()),
      d_no_beliefs(d_observed),
      d_extrinsic(d_observed),
      d_signs(d_observed.rows(), d_observed.columns() / 8),
      d_symbols(format, user),
      d_sum(d_decoder->size()),
      d_bytes(format.packet_bits() / 8),
      d_earlier_bytes(d_bytes)
{
    const size_t size = d_decoder->size();
    // The decoder's padding takes cell 0, which has no data.
    std::vector<uint32_t> cells(d_copies * size);
    for (int r = 0; r < d_copies; r++)
        for (int i = 0; i < d_code.code().code_bits(); i++)
            cells[r * size + d_decoder->position(i)] = d_code.chip_cells()[r][i];
    d_cells = index_table(cells);
}

void packet_decoder::clear_erased_symbols()
{
    for (const int ofdm_symbol : d_erased)
        d_symbols.erase(ofdm_symbol);
}

void packet_decoder::reset(const std::vector<int>& erased)
{
    d_erased = erased;
    d_decoder->reset();
    d_symbols.reset();
    clear_erased_symbols();
    d_decodes = 0;
    d_result.reset();
    std::fill(d_bytes.begin(), d_bytes.end(), 0);
    d_variance = 1;
}

void packet_decoder::decode(int passes, int most_passes)
{
    for (const int ofdm_symbol : d_erased)
        for (int row = ofdm_symbol; row < d_observed.rows(); row += d_plane_rows)
            std::fill_n(d_observed[row], d_observed.columns(), 0);
    despread();
    d_decodes++;
    bool converging = false;
    for (int pass = 0, unreliability = 0;
         !d_result && (pass < passes || (converging && pass < most_passes));
         pass++) {
        d_decoder->pass();
        d_earlier_bytes.swap(d_bytes);
        d_decoder->decide(d_bytes.data());
        d_code.whiten(d_bytes);
        d_result = unpack(d_bytes);
        if (d_result)
            break;
        const int before = std::exchange(unreliability, d_decoder->unreliability());
        converging =
            static_cast<float>(unreliability) < convergence * static_cast<float>(before);
    }
    if (d_result) {
        // Cancelling with soft values would leave an error floor at high SNR.
        if (d_is_uncoded)
            pack_signs(d_observed.data(), d_observed.size(), d_signs.data());
        d_symbols.set_chips(d_is_uncoded ? d_signs : d_code.chips_of(d_bytes));
        d_variance = 0;
    } else {
        update_symbols();
    }
    clear_erased_symbols();
}

void packet_decoder::assume(const std::vector<uint8_t>& bytes)
{
    d_result = unpack(d_bytes = bytes);
    d_symbols.set_chips(d_code.chips_of(d_bytes));
    d_variance = 0;
}

int packet_decoder::changed_bits() const
{
    return differing_bits(d_bytes.data(), d_earlier_bytes.data(), d_bytes.size());
}

void packet_decoder::despread()
{
    const int size = d_decoder->size();
    const llr_t* const observed = d_observed.data();
    if (d_copies == 1) {
        d_cells.visit([&, to = d_decoder->channel()](const auto* cells) {
            gather(cells, size, observed, to);
        });
        return;
    }
    int32_t* const sum = d_sum.data();
    std::fill_n(sum, size, 0);
    for (int r = 0, sign = 1; r < d_copies; r++, sign = -sign)
        d_cells.follow(r * size, size, [=](ptrdiff_t i, size_t cell) {
            sum[i] += sign * observed[cell];
        });
    std::transform(sum, sum + size, d_decoder->channel(), [](int32_t llr) {
        return static_cast<llr_t>(std::clamp(llr, -8 * llr_limit, 8 * llr_limit));
    });
}

void packet_decoder::update_symbols()
{
    const int size = d_decoder->size();
    const llr_t* const posterior = d_decoder->posterior();
    llr_t* const beliefs = d_extrinsic.data();
    for (int r = 0, sign = 1; r < d_copies; r++, sign = -sign)
        d_cells.follow(r * size, size, [=](ptrdiff_t i, size_t cell) {
            beliefs[cell] = static_cast<llr_t>(sign * posterior[i]);
        });

    if (d_feedback != feedback::extrinsic)
        d_observed.fill(0);
    d_symbols.set_means([&](int row, float* means) {
        soft_symbols(d_observed.columns(), d_observed[row], d_extrinsic[row], means);
    });
    // Exactly 1 means that nothing has been decoded yet.
    d_variance = std::min(d_symbols.mean_variance(), 0.9999F);
}

} // namespace gr::ofdmidma
