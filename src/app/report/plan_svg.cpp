#include <fmt/core.h>

#include "app/report/plan.hpp"
#include "app/report/plan_facts.hpp"
#include "l1/un/rpdcch/map.hpp"

namespace lte_relay::report {
namespace {

constexpr double page_width = 960;
constexpr double left = 140;
constexpr double drawing_width = page_width - left - 20;
constexpr double row_height = 22;

constexpr std::string_view un_colour = "#2b6cb0";
constexpr std::string_view access_colour = "#68b37f";
constexpr std::string_view assignment_colour = "#dd6b20";
constexpr std::string_view grant_colour = "#8e5bb5";
constexpr std::string_view data_colour = "#bcd7f2";
constexpr std::string_view unused_colour = "#e8eaed";

/// Grows downward. All its text is ours.
class Drawing {
 public:
  [[nodiscard]] double y() const { return y_; }
  void advance(double height) { y_ += height; }

  void box(double x, double top, double width, double height, std::string_view colour) {
    body_ += fmt::format(R"(<rect x="{:.1f}" y="{:.1f}" width="{:.1f}" height="{:.1f}" fill="{}" stroke="white"/>)"
                         "\n",
                         x, top, width, height, colour);
  }

  void text(double x, double baseline, std::string_view words, std::string_view attributes = "") {
    body_ += fmt::format("<text x=\"{:.1f}\" y=\"{:.1f}\" {}>{}</text>\n", x, baseline, attributes, words);
  }

  void centred(double x, double baseline, int number, std::string_view colour = "#555") {
    text(x, baseline, std::to_string(number), fmt::format(R"(text-anchor="middle" font-size="10" fill="{}")", colour));
  }

  void label(std::string_view words, double height) {
    text(left - 8, y_ + height / 2 + 4, words, R"(text-anchor="end")");
  }

  void heading(std::string_view words) {
    text(20, y_ += 32, words, R"(font-size="15" font-weight="bold")");
    advance(12);
  }

  void link(double from_x, double to_x, double height, std::string_view colour) {
    body_ += fmt::format(
        R"svg(<path d="M{:.1f} {:.1f}L{:.1f} {:.1f}" stroke="{}" stroke-width="1.5" clip-path="url(#rows)"/>)svg"
        "\n",
        from_x, y_, to_x, y_ + height, colour);
  }

  void legend(std::initializer_list<std::pair<std::string_view, std::string_view>> entries) {
    advance(24);
    for (double x = left; const auto& [colour, words] : entries) {
      box(x, y_ - 11, 14, 14, colour);
      text(x + 19, y_, words);
      x += 36 + 6.6 * static_cast<double>(words.size());
    }
  }

  [[nodiscard]] std::string finish() const {
    return fmt::format(R"(<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {0} {1}" width="{0}" height="{1}" )"
                       R"(font-family="sans-serif" font-size="12">)"
                       "\n"
                       R"(<clipPath id="rows"><rect x="{2}" width="{3}" height="{1}"/></clipPath>)"
                       "\n"
                       R"(<rect width="100%" height="100%" fill="white"/>)"
                       "\n{4}</svg>\n",
                       page_width, y_ + 20, left, drawing_width, body_);
  }

 private:
  std::string body_;
  double y_ = 0;
};

void draw_harq(const Plan& plan, double step, Drawing& drawing) {
  constexpr double height = 56;
  drawing.label("answers", height);
  for (const int in_period : plan.uplink) {
    for (const int uplink : {in_period, in_period + plan.period}) {
      const auto join = [&](int delay, double place, std::string_view colour) {
        drawing.link(left + (uplink - delay + place) * step, left + (uplink + place) * step, height, colour);
      };
      for (const int delay : plan.ack(in_period)) join(delay, 0.35, assignment_colour);
      join(plan.grant_delay(in_period), 0.65, grant_colour);
    }
  }
  drawing.advance(height);
}

void draw_timeline(const Plan& plan, Drawing& drawing) {
  const Cell& cell = plan.donor.cell;
  const double step = drawing_width / plan.period;
  const auto row = [&](std::string_view name, std::string_view colour, auto is_used) {
    drawing.label(name, row_height);
    for (int n = 0; n < plan.period; ++n) {
      drawing.box(left + n * step, drawing.y(), step, row_height, is_used(Subframe{n}) ? colour : unused_colour);
    }
    drawing.advance(row_height);
  };
  const procedures::HarqTiming& link = plan.timing;

  drawing.heading(fmt::format("Subframes, every {} ms of the donor's time", plan.period));
  for (int n = 0; n < plan.period; ++n) drawing.centred(left + (n + 0.5) * step, drawing.y() + 10, n % 10);
  drawing.advance(14);
  row("access downlink", access_colour,
      [&](Subframe n) { return cell.has_downlink(n) && !(plan.un && link.is_downlink(n)); });
  row("backhaul downlink", un_colour, [&](Subframe n) { return link.is_downlink(n); });
  draw_harq(plan, step, drawing);
  row("backhaul uplink", un_colour, [&](Subframe n) { return link.is_uplink(n); });
  for (const int n : plan.uplink) {
    drawing.centred(left + (n + 0.5) * step, drawing.y() - 7, link.uplink_process(Subframe{n}), "white");
  }
  row("access uplink", access_colour,
      [&](Subframe n) { return cell.has_uplink(n) && !(plan.un && link.is_uplink(n)); });
  if (!plan.un) return;
  drawing.legend({{assignment_colour, "a PDSCH and its HARQ-ACK"},
                  {grant_colour, "a grant and its PUSCH"},
                  {un_colour, "Un, numbered by uplink HARQ process"}});
}

void draw_un_subframe(const Plan& plan, Drawing& drawing) {
  constexpr double symbol_height = 13;
  const Cell& cell = plan.donor.cell;
  const double step = drawing_width / cell.prb;
  drawing.heading(
      fmt::format("A Un downlink subframe, {} cross-interleaving", plan.un->rpdcch.interleaved ? "with" : "without"));
  drawing.label("PRB", 14);
  for (int prb = 0; prb < cell.prb; prb += cell.prb > 25 ? 5 : 1)
    drawing.centred(left + (prb + 0.5) * step, drawing.y() + 10, prb);
  drawing.advance(14);

  for (int symbol = 0; symbol < max_symbols; ++symbol) {
    const bool first = symbol < cell.symbols_per_slot();
    const bool heard = plan.un->symbols().contains(symbol);
    drawing.label(fmt::format("{}{}", symbol == 0 ? "symbol " : "", symbol), symbol_height);
    drawing.box(left, drawing.y(), drawing_width, symbol_height,
                heard                                 ? data_colour
                : symbol < plan.guard.control_symbols ? access_colour
                                                      : unused_colour);
    for (const int prb : heard ? plan.rpdcch_prbs(first ? Slot::first : Slot::second) : std::vector<int>{}) {
      drawing.box(left + prb * step, drawing.y(), step, symbol_height, first ? assignment_colour : grant_colour);
    }
    drawing.advance(symbol_height);
  }
  drawing.legend({{access_colour, "control to the UEs"},
                  {unused_colour, "switching"},
                  {assignment_colour, "R-PDCCH assignments"},
                  {grant_colour, "R-PDCCH grants"},
                  {data_colour, "PDSCH"}});
}

}  // namespace

std::string plan_svg(const NetworkSettings& network, int relay) {
  const Plan plan(network, relay);
  Drawing drawing;
  draw_timeline(plan, drawing);
  if (plan.un) draw_un_subframe(plan, drawing);
  drawing.heading(fmt::format("The slower hop carries {:.2f} Mbit/s down and {:.2f} up{}",
                              plan.end_to_end.downlink_mbps, plan.end_to_end.uplink_mbps,
                              plan.misfit ? ", but the guard times do not fit" : ""));
  return drawing.finish();
}

}  // namespace lte_relay::report
