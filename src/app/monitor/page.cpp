#include "app/monitor/page.hpp"

#include <boost/algorithm/string/replace.hpp>

namespace lte_relay::monitor {
namespace {

constexpr std::string_view markup =
#include "embedded/page.html"
    ;
constexpr std::string_view style =
#include "embedded/page.css"
    ;
constexpr std::string_view script =
#include "embedded/plots.js"
// It uses the plots.
#include "embedded/panels.js"
// This one ends by drawing a report, so it comes last.
#include "embedded/page.js"
    ;

// The JSON goes in last, so that a user's text is never taken for a marker.
std::string page_with(std::string json) {
  boost::replace_all(json, "<", "\\u003c");
  std::string page(markup);
  boost::replace_first(page, "/*script*/", script);
  boost::replace_first(page, "/*style*/", style);
  boost::replace_first(page, "/*state*/", json);
  return page;
}

}  // namespace

std::string live_page() { return page_with("null"); }

std::string report_page(std::string_view json) { return page_with(std::string(json)); }

}  // namespace lte_relay::monitor
