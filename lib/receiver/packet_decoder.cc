// SPDX-License-Identifier: GPL-3.0-or-later
#include "receiver/packet_decoder.h"
#include "dsp/splitmix.h"
#include "receiver/demapper.h"
#include <utility>

namespace gr::ofdmidma {

namespace {

//! A decoder is converging while each pass leaves less than this share of its doubt.
constexpr float convergence = 0.9F;

} // namespace

packet_decoder::packet_decoder(const frame_format& format,
                               int user,
                               decoding_rule rule,
                               feedback kind)
    : d_plane_rows(format.frame_blocks()),
      d_code(format, user),
      d_decoder(d_code.code().make_decoder(rule)),
      d_feedback(kind),
      d_copies(format.repetition()),
      d_is_uncoded(format.code() == channel_code::none && d_copies == 1),
      d_observed(format.bits_per_symbol() * format.frame_blocks(), format.fft_size()),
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
    for (const int block : d_erased)
        d_symbols.clear_block(block);
}

void packet_decoder::reset()
{
    d_decoder->reset();
    d_symbols.reset();
    clear_erased_symbols();
    d_has_extrinsic = false;
    d_result.reset();
    std::fill(d_bytes.begin(), d_bytes.end(), 0);
    d_doubt = 1;
}

void packet_decoder::decode(int passes, int most_passes)
{
    for (const int block : d_erased)
        for (int row = block; row < d_observed.rows(); row += d_plane_rows)
            std::fill_n(d_observed[row], d_observed.columns(), 0);
    despread();
    const auto passes_crc = [&] {
        d_decoder->decide(d_bytes.data());
        d_code.whiten(d_bytes);
        d_result = unpack(d_bytes);
        return d_result.has_value();
    };
    bool converging = false;
    for (int pass = 0, doubt = 0;
         !d_result && (pass < passes || (converging && pass < most_passes));
         pass++) {
        d_decoder->pass();
        d_earlier_bytes.swap(d_bytes);
        if (passes_crc() || (d_decoder->mend() && passes_crc()))
            break;
        const int before = std::exchange(doubt, d_decoder->doubt());
        converging = static_cast<float>(doubt) < convergence * static_cast<float>(before);
    }
    if (d_result) {
        // Cancelling with soft values would leave an error floor at high SNR.
        d_symbols.set_chips(d_is_uncoded ? signs_of(d_observed)
                                         : d_code.chips_of(d_bytes));
        d_doubt = 0;
    } else {
        update_symbols();
    }
    clear_erased_symbols();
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
    soften();
}

void packet_decoder::believe(const grid<llr_t>& extrinsic)
{
    d_extrinsic = extrinsic;
    d_observed.fill(0);
    soften();
}

void packet_decoder::soften()
{
    d_symbols.set_means([&](int row, float* means) {
        soft_symbols(d_observed.columns(), d_observed[row], d_extrinsic[row], means);
    });
    d_has_extrinsic = true;
    // Exactly 1 means that nothing has been decoded yet.
    d_doubt = std::min(d_symbols.doubt(), 0.9999F);
    if (d_feedback == feedback::decision)
        harden();
}

void packet_decoder::harden()
{
    if (d_result)
        return;
    d_symbols.set_chips(signs_of(extrinsic()));
    clear_erased_symbols();
}

const grid<uint8_t>& packet_decoder::signs_of(const grid<llr_t>& llrs)
{
    pack_signs(llrs.data(), llrs.size(), d_signs.data());
    return d_signs;
}

void packet_decoder::guess()
{
    splitmix random(0);
    d_symbols.set_chips(d_code.chips_of(random_bytes(d_bytes.size(), random)));
}

} // namespace gr::ofdmidma
