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
// This one ends by drawing a report, so it comes last.
#include "embedded/page.js"
    ;

// The parts go in from the last to the first, so that a user's text is never taken for a marker.
std::string page_with(std::string json, std::string summary) {
  boost::replace_all(json, "<", "\\u003c");
  boost::replace_all(summary, "&", "&amp;");
  boost::replace_all(summary, "<", "&lt;");
  std::string page(markup);
  boost::replace_first(page, "/*script*/", script);
  boost::replace_first(page, "/*state*/", json);
  boost::replace_first(page, "<!--summary-->", summary);
  boost::replace_first(page, "/*style*/", style);
  return page;
}

}  // namespace

std::string live_page() { return page_with("null", ""); }

std::string report_page(std::string_view json, std::string_view summary) {
  return page_with(std::string(json), std::string(summary));
}

}  // namespace lte_relay::monitor
