#include "core/in_quotes.hpp"

#include <gtest/gtest.h>

namespace lte_relay {
namespace {

TEST(InQuotes, ShowsWhatCannotBeSeenAndKeepsLetters) {
  EXPECT_EQ(in_quotes(""), R"("")");
  EXPECT_EQ(in_quotes("a \"b\"\n\x1b"), R"("a \"b\"\n\x1b")");
  EXPECT_EQ(in_quotes("Köln\u200b"), "\"Köln\\u200b\"");
}

}  // namespace
}  // namespace lte_relay
