#include "app/checkup/examination.hpp"

namespace lte_relay::checkup {
namespace {

constexpr int searches = 5;
constexpr double gain_step_db = 10;
constexpr double faint_peak_dbfs = -40;

// A receiver whose gain is moved, if it has one, until what it hears can be measured.
class Ranging {
 public:
  Ranging(radio::Radio& radio, const radio::Side& side)
      : usrp_(dynamic_cast<radio::UsrpRadio*>(&radio)), configured_db_(side.settings.uhd.receive_gain_db) {}

  // False at the end of the range.
  bool step(double step_db) {
    if (usrp_ == nullptr) return false;
    const auto range = usrp_->info().receive_gain;
    const double next_db = std::clamp(gain_db_ + step_db, range.lowest_db, range.highest_db);
    if (next_db == gain_db_) return false;
    gain_db_ = next_db;
    usrp_->set_receive_gain(gain_db_);
    return true;
  }

  [[nodiscard]] double gain_db() const { return gain_db_; }

  [[nodiscard]] double as_configured(double dbfs) const { return dbfs + configured_db_ - gain_db_; }

  [[nodiscard]] Level as_configured(Level level) const {
    return {as_configured(level.mean_dbfs), as_configured(level.peak_dbfs), level.dc_dbfs, level.dead_antennas};
  }

 private:
  radio::UsrpRadio* usrp_;
  double configured_db_;
  double gain_db_ = configured_db_;
};

void listen(Listener& listener, int index, Ranging& ranging, SideReading& reading) {
  Level level = level_of(listener.capture(index).view());
  while (level.peak_dbfs < faint_peak_dbfs && ranging.step(gain_step_db))
    level = level_of(listener.capture(index).view());
  while (level.clips() && ranging.step(-gain_step_db)) level = level_of(listener.capture(index).view());
  reading.overdriven = level.clips();
  reading.quiet = ranging.as_configured(level);
}

void search(Listener& listener, const Ranging& ranging, std::optional<Pci> pci, SideReading& reading) {
  reading.follows_cell = true;
  for (int i = 0; i < searches && !reading.cell; ++i) {
    std::vector<ue::Acquisition> cells = cells_in(listener.capture(0).view(), reading.rate_hz);
    for (ue::Acquisition& found : cells) {
      found.power_db = ranging.as_configured(found.power_db);
      if (!reading.cell && found.cell.pci == pci.value_or(found.cell.pci)) reading.cell = found;
    }
    if (!cells.empty()) reading.cells = std::move(cells);
  }
}

void measure_leakage(Listener& listener, int to, const radio::Side& sender, const Cell& cell, Ranging& ranging,
                     SideReading& reading) {
  const auto measure = [&] { return probe(listener, 1 - to, to, cell, carrier_offset_hz(sender, reading.side)); };
  Probing probing = measure();
  while (probing.level.clips() && ranging.step(-2 * gain_step_db)) probing = measure();
  reading.overdriven = reading.overdriven || probing.level.clips();
  probing.level = ranging.as_configured(probing.level);
  if (probing.echo) probing.echo->level_dbfs = ranging.as_configured(probing.echo->level_dbfs);
  if (probing.in_channel_dbfs) probing.in_channel_dbfs = ranging.as_configured(*probing.in_channel_dbfs);
  reading.leakage = probing;
}

// The radios were set up for the cell that the file describes.
bool can_try_uplink(const SideReading& reading, const Cell& described) {
  return reading.usrp && reading.cell->cell.duplex == described.duplex && reading.cell->cell.prb == described.prb;
}

}  // namespace

double carrier_offset_hz(const radio::Side& sender, const radio::Side& receiver) {
  const bool are_tuned = sender.settings.kind == radio::Kind::uhd && receiver.settings.kind == radio::Kind::uhd;
  return are_tuned ? sender.transmit_hz - receiver.receive_hz : 0;
}

std::vector<SideReading> examine(std::span<const radio::Side> sides, const radio::Radios& radios,
                                 const ExaminationPlan& plan) {
  Listener listener(radios);
  std::vector<SideReading> readings;
  std::vector<Ranging> rangings;
  for (int i = 0; i < std::ssize(sides); ++i) {
    SideReading& reading = readings.emplace_back(SideReading{sides[i], radios[i]->sample_rate_hz()});
    if (const auto* usrp = dynamic_cast<radio::UsrpRadio*>(radios[i].get())) reading.usrp = usrp->info();
    listen(listener, i, rangings.emplace_back(*radios[i], sides[i]), reading);
  }
  if (plan.follows_cell) search(listener, rangings[0], plan.pci, readings[0]);

  const bool is_safe = std::ranges::none_of(readings, &SideReading::overdriven);
  const bool sends = plan.may_transmit && readings[0].cell && is_safe;
  if (sends && sides.size() == 2) {
    const double listening_gain_db = rangings[0].gain_db();
    for (const int to : {0, 1}) measure_leakage(listener, to, sides[1 - to], plan.cell, rangings[to], readings[to]);
    rangings[0].step(listening_gain_db - rangings[0].gain_db());
  }
  if (sends && std::ranges::none_of(readings, &SideReading::overdriven) && can_try_uplink(readings[0], plan.cell)) {
    // Levels hold only at the configured gain.
    if (plan.terminal.levels) rangings[0].step(sides[0].settings.uhd.receive_gain_db - rangings[0].gain_db());
    readings[0].uplink = try_uplink(listener, sides[0], plan.terminal, readings[0].cell->cell.pci);
  }
  for (std::size_t i = 0; i < sides.size(); ++i) readings[i].health = radios[i]->health();
  return readings;
}

}  // namespace lte_relay::checkup
