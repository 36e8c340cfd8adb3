// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/require.h"
#include <pmt/pmt.h>
#include <cmath>

// Building dictionaries, and reading ones that may be malformed.

namespace gr::ofdmidma {

inline pmt::pmt_t
dictionary(std::initializer_list<std::pair<pmt::pmt_t, pmt::pmt_t>> items)
{
    pmt::pmt_t dict = pmt::make_dict();
    for (const auto& [name, value] : items)
        dict = pmt::dcons(pmt::cons(name, value), dict);
    return dict;
}

//! Nil if the key is missing, or if \p dict is no dictionary.
inline pmt::pmt_t lookup(const pmt::pmt_t& dict, const pmt::pmt_t& key)
{
    // Keys are symbols, and comparing those by address is several times faster than
    // dict_ref().
    const pmt::pmt_t item = pmt::assq(key, dict);
    return pmt::is_pair(item) ? pmt::cdr(item) : pmt::PMT_NIL;
}

//! Throws std::invalid_argument unless the value is there and valid.
template <typename Check>
pmt::pmt_t field(const pmt::pmt_t& dict, const pmt::pmt_t& key, Check is_valid)
{
    pmt::pmt_t value = lookup(dict, key);
    if (!is_valid(value))
        throw std::invalid_argument("its '" + pmt::symbol_to_string(key) +
                                    "' is missing or unusable");
    return value;
}

inline bool is_finite(const pmt::pmt_t& value)
{
    return (pmt::is_real(value) || pmt::is_integer(value)) &&
           std::isfinite(pmt::to_double(value));
}

inline bool is_index(const pmt::pmt_t& value)
{
    return pmt::is_uint64(value) || (pmt::is_integer(value) && pmt::to_long(value) >= 0);
}

} // namespace gr::ofdmidma
