// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/require.h"
#include <boost/container/small_vector.hpp>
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

inline bool is_finite(const pmt::pmt_t& value)
{
    return (pmt::is_real(value) || pmt::is_integer(value)) &&
           std::isfinite(pmt::to_double(value));
}

inline bool is_index(const pmt::pmt_t& value)
{
    return pmt::is_uint64(value) || (pmt::is_integer(value) && pmt::to_long(value) >= 0);
}

//! A dictionary's items, or none if it is no dictionary. Each step through one is slow,
//! so it walks it once.
class fields
{
public:
    explicit fields(pmt::pmt_t dict)
    {
        for (; pmt::is_pair(dict); dict = pmt::cdr(dict)) {
            const pmt::pmt_t item = pmt::car(dict);
            if (pmt::is_pair(item))
                d_items.emplace_back(pmt::car(item), pmt::cdr(item));
        }
    }

    bool has(const pmt::pmt_t& key) const { return find(key) != nullptr; }

    //! Nil if the key is missing.
    pmt::pmt_t operator[](const pmt::pmt_t& key) const
    {
        const pmt::pmt_t* const value = find(key);
        return value != nullptr ? *value : pmt::PMT_NIL;
    }

    //! Throws std::invalid_argument unless the value is there and valid.
    template <typename Check>
    pmt::pmt_t checked(const pmt::pmt_t& key, Check is_valid) const
    {
        pmt::pmt_t value = (*this)[key];
        if (!is_valid(value))
            throw std::invalid_argument("its '" + pmt::symbol_to_string(key) +
                                        "' is missing or unusable");
        return value;
    }

    double number(const pmt::pmt_t& key) const
    {
        return pmt::to_double(checked(key, is_finite));
    }
    uint64_t index(const pmt::pmt_t& key) const
    {
        return pmt::to_uint64(checked(key, is_index));
    }

    //! Of a uniform vector, which must have \p count. They live as long as the
    //! dictionary.
    template <typename Value, typename Check>
    const Value* elements(const pmt::pmt_t& key, size_t count, Check is_valid) const
    {
        size_t bytes = 0;
        const void* const first =
            pmt::uniform_vector_elements(checked(key, is_valid), bytes);
        if (bytes != count * sizeof(Value))
            throw std::invalid_argument(fmt::format("its '{}' has {} values, not {}",
                                                    pmt::symbol_to_string(key),
                                                    bytes / sizeof(Value),
                                                    count));
        return static_cast<const Value*>(first);
    }

private:
    const pmt::pmt_t* find(const pmt::pmt_t& key) const
    {
        for (const auto& [name, value] : d_items)
            if (name == key)
                return &value;
        return nullptr;
    }

    boost::container::small_vector<std::pair<pmt::pmt_t, pmt::pmt_t>, 8> d_items;
};

} // namespace gr::ofdmidma
