// SPDX-License-Identifier: GPL-3.0-or-later
// Runs the tests whose names contain the argument, or all of them.
#include <cppunit/BriefTestProgressListener.h>
#include <cppunit/CompilerOutputter.h>
#include <cppunit/Test.h>
#include <cppunit/TestResult.h>
#include <cppunit/TestResultCollector.h>
#include <cppunit/extensions/TestFactoryRegistry.h>
#include <iostream>
#include <memory>

namespace {

void run_matching(CppUnit::Test& test,
                  const std::string& part,
                  CppUnit::TestResult& result)
{
    if (test.getChildTestCount() == 0 && test.getName().find(part) != std::string::npos)
        test.run(&result);
    for (int i = 0; i < test.getChildTestCount(); i++)
        run_matching(*test.getChildTestAt(i), part, result);
}

} // namespace

int main(int argc, char** argv)
{
    CppUnit::TestResult result;
    CppUnit::TestResultCollector collector;
    CppUnit::BriefTestProgressListener progress;
    result.addListener(&collector);
    result.addListener(&progress);

    const std::unique_ptr<CppUnit::Test> all(
        CppUnit::TestFactoryRegistry::getRegistry().makeTest());
    run_matching(*all, argc > 1 ? argv[1] : "", result);
    CppUnit::CompilerOutputter(&collector, std::cout).write();
    return collector.wasSuccessful() && collector.runTests() > 0 ? 0 : 1;
}
