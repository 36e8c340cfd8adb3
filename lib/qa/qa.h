// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cppunit/TestFixture.h>
#include <cppunit/extensions/HelperMacros.h>
#include <stdexcept>
#include <string>

//! Declares the fixture that the tests in a file share, which names them for ctest.
//! The files are compiled as one, so each needs a namespace of its own.
#define QA_SUITE(suite)                   \
    struct suite : CppUnit::TestFixture { \
    };                                    \
    using this_suite = suite;             \
    constexpr const char* suite_name = #suite

#define QA_TEST(name)                                                                 \
    struct name : this_suite {                                                        \
        static CppUnit::Test* suite()                                                 \
        {                                                                             \
            return new CppUnit::TestCaller<name>(std::string(suite_name) + "." #name, \
                                                 &name::run);                         \
        }                                                                             \
        void run();                                                                   \
    };                                                                                \
    CPPUNIT_TEST_SUITE_REGISTRATION(name);                                            \
    void name::run()

//! Asserts that \p action throws std::invalid_argument with \p cause in its message.
template <typename Action>
void assert_refused(const std::string& cause, Action action)
{
    try {
        action();
    } catch (const std::invalid_argument& error) {
        CPPUNIT_ASSERT_MESSAGE(
            error.what(), std::string(error.what()).find(cause) != std::string::npos);
        return;
    }
    CPPUNIT_FAIL("nothing was refused; expected: " + cause);
}
