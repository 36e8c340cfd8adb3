// SPDX-License-Identifier: GPL-3.0-or-later
#include "reference/reference_user.h"
#include "detection/demapper.h"
#include "dsp/splitmix.h"

namespace gr::ofdmidma {

void reference_user::set_means(grid<llr_t> llrs)
{
    const std::vector<llr_t> nothing(llrs.columns());
    d_symbols.set_means([&](int row, float* means) {
        soft_symbols(llrs.columns(), nothing.data(), llrs[row], means);
    });
}

reference_user::reference_user(const frame_format& format, int user, decoding_rule rule)
    : user(user),
      decoder(format, user, feedback::extrinsic, rule),
      d_symbols(format, user)
{
}

void reference_user::pretend(std::optional<grid<llr_t>> extrinsic)
{
    if ((d_pretended = std::move(extrinsic)))
        set_means(*d_pretended);
}

user_view reference_user::view(int antenna) const
{
    if (d_pretended)
        return { user,
                 &channels[antenna],
                 &d_symbols,
                 std::clamp(d_symbols.mean_variance(), 1e-9F, 0.9999F),
                 &*d_pretended };
    return { user,
             &channels[antenna],
             &decoder.symbols(),
             decoder.variance(),
             &decoder.extrinsic() };
}

grid<llr_t> reference_user::posterior_llrs()
{
    grid<llr_t> llrs = decoder.extrinsic();
    std::transform(llrs.data(),
                   llrs.data() + llrs.size(),
                   decoder.observed().data(),
                   llrs.data(),
                   std::plus<>());
    return llrs;
}

const symbol_grid& reference_user::posterior_means()
{
    if (decoded())
        return decoder.symbols();
    set_means(posterior_llrs());
    return d_symbols;
}

const symbol_grid& reference_user::decisions()
{
    if (decoded())
        return decoder.symbols();
    const grid<llr_t> llrs = posterior_llrs();
    grid<uint8_t> chips(llrs.rows(), llrs.columns() / 8);
    pack_signs(llrs.data(), llrs.size(), chips.data());
    d_symbols.set_chips(chips);
    return d_symbols;
}

const symbol_grid& reference_user::random_symbols()
{
    splitmix random(user);
    grid<uint8_t> chips(decoder.observed().rows(), decoder.observed().columns() / 8);
    std::generate_n(chips.data(), chips.size(), random);
    d_symbols.set_chips(chips);
    return d_symbols;
}

} // namespace gr::ofdmidma
