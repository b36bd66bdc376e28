#include "lab/generate/generator.hpp"

#include <fmt/format.h>
#include <algorithm>

#include "app/config/values.hpp"
#include "core/errors.hpp"
#include "core/in_quotes.hpp"
#include "frontend/cell_rate.hpp"
#include "frontend/transmit_stream.hpp"
#include "lab/generate/shaper.hpp"
#include "lab/generate/sources.hpp"
#include "lab/link/link_content.hpp"
#include "settings/cell_plans.hpp"

namespace lte_relay::generating {
namespace {

constexpr int sfn_count = 1024;
constexpr double highest_rate_hz = 500e6;

enum class Link { donor_downlink, relay_downlink, relay_uplink };

Link link_named(const std::string& name) {
  if (name == "donor-downlink") return Link::donor_downlink;
  if (name == "relay-downlink") return Link::relay_downlink;
  if (name == "relay-uplink") return Link::relay_uplink;
  throw InputError(
      fmt::format("link: {} will not do; give donor-downlink, relay-downlink or relay-uplink", in_quotes(name)));
}

void check_range(std::string_view name, std::optional<double> value, double lowest, double highest) {
  if (!value || (lowest <= *value && *value <= highest)) return;
  throw InputError(fmt::format("{}: {} will not do; give {} to {}", name, *value, lowest, highest));
}

void check(const GenerateOptions& options) {
  check_range("frames", options.frames, 1, most_frames);
  check_range("first_sfn", options.first_sfn, 0, sfn_count - 1);
  check_range("antennas", options.antennas, 1, max_antennas);
  if (options.snr_db != HUGE_VAL) check_range("snr_db", options.snr_db, -50, 150);
  check_range("cfo_hz", options.cfo_hz, -highest_rate_hz / 2, highest_rate_hz / 2);
  check_range("sample_rate_hz", options.sample_rate_hz, 1, highest_rate_hz);
  check_range("gain_db", options.gain_db, -100, 40);
  if (!options.schedule_file.empty() && !options.schedule_yaml.empty()) throw InputError("give one schedule, not two");
  const bool is_scheduled = !options.schedule_file.empty() || !options.schedule_yaml.empty();
  if (!options.point.empty() && (is_scheduled || options.link != GenerateOptions{}.link)) {
    throw InputError("a conformance point has its own link and contents; leave the link and the schedule out");
  }
}

link_sim::LinkCase point_named(const std::string& name) {
  std::vector<std::string> names;
  for (const link_sim::LinkCase& point : link_sim::conformance_cases()) {
    if (config::same_word(point.name, name)) return point;
    names.push_back(point.name);
  }
  throw InputError(fmt::format("point: {} will not do; give {}", in_quotes(name), settings::one_of(names)));
}

Scene scene_of(const config::Configuration& configuration, const GenerateOptions& options, Link link) {
  const NetworkSettings network =
      configuration.settings(link == Link::relay_downlink ? settings::Scope::network : settings::Scope::link).network;
  check_range("relay", options.relay, 0, static_cast<double>(network.relays.size() - 1));
  const RelaySettings& relay = network.relays[options.relay];
  mac::CellPlan plan = settings::donor_plan(network);
  procedures::Connection connection = relay.backhaul.connection;
  if (link == Link::relay_downlink) {
    plan = settings::access_plan(relay, settings::guard_times(relay, un::propagation_delay(relay.backhaul.distance_m)));
    connection = {connection.rnti, relay.access.cell.user_link};
    connection.link.csi.periodic.reset();  // No scheduler has given it a resource.
  }
  const bool has_file = !options.schedule_file.empty();
  Schedule schedule(has_file ? config::read_file(options.schedule_file) : options.schedule_yaml,
                    has_file ? options.schedule_file : "schedule",
                    {10 * options.frames, plan.cell().prb, options.seed, link == Link::relay_uplink});
  connection.rnti = schedule.rnti.value_or(connection.rnti);
  return {std::move(plan), connection, std::move(schedule), link == Link::relay_uplink};
}

// A point has its own path, and each option that is given changes that.
void choose_path(const GenerateOptions& options, const std::optional<link_sim::LinkCase>& point, Shape& shape) {
  std::string name = options.channel;
  if (name.empty() && point) name = point->fading;
  if (name.empty()) name = point || options.antennas ? "static" : "none";
  if (name == "none") {
    if (options.antennas) throw InputError("antennas: with no channel the signal has one for each port; leave one out");
    shape.channels = shape.transmit_antennas;
    return;
  }
  shape.channels = options.antennas.value_or(point ? point->antennas : shape.transmit_antennas);
  shape.path.emplace();
  if (name == "static" || name == "awgn") return;
  if (!channel::fading_model(name)) {
    throw InputError(fmt::format("channel: {} will not do; give none, static, {}", in_quotes(name),
                                 fmt::join(channel::fading_names(), ", ")));
  }
  shape.path->fading = name;
  shape.path->matrix.assign(static_cast<std::size_t>(shape.channels) * shape.transmit_antennas, 1);
  if (point) shape.path->correlation = point->correlation;
}

void copy(ConstSignalView from, SignalView to) {
  for (int channel = 0; channel < to.channels(); ++channel) std::ranges::copy(from[channel], to[channel].begin());
}

}  // namespace

struct Generator::Job {
  Job(const config::Configuration& configuration, const GenerateOptions& given)
      : options(given), link(link_named(options.link)) {
    check(options);
    constexpr std::int64_t cycles_before = most_frames / sfn_count + 1;
    extent = {Subframe::at(options.first_sfn, 0) + cycles_before * 10 * sfn_count, 10 * options.frames, options.seed};
    if (options.point.empty()) {
      scene.emplace(scene_of(configuration, options, link));
      shape.cell = scene->plan.cell();
      shape.transmit_antennas = is_uplink() ? scene->connection.link.pucch_ports : shape.cell.ports;
      description = fmt::format("{} of cell {} ({}, {} PRB)", options.link, shape.cell.pci.value,
                                shape.cell.is_tdd() ? "TDD" : "FDD", shape.cell.prb);
    } else {
      point = point_named(options.point);
      shape.cell = point->config.cell;
      shape.transmit_antennas = point->transmit_antennas();
      description = fmt::format("conformance point {} ({})", point->name, link_sim::describe(*point));
    }
    shape.subframes = extent.subframes;
    shape.early_samples = is_uplink() ? static_cast<int>(shape.cell.uplink_offset() / shape.cell.sample_period()) : 0;
    shape.filter = options.filter;
    shape.seed = options.seed;
    choose_path(options, point, shape);
    choose_rate();
    choose_levels();
  }

  [[nodiscard]] bool is_uplink() const { return point ? point->is_uplink() : link == Link::relay_uplink; }
  [[nodiscard]] double cfo_hz() const { return 1e3 * static_cast<double>(shape.cfo_turns) / shape.subframes; }

  // A loop holds whole samples, and whole turns of the carrier's offset.
  void choose_rate() {
    rate_hz = options.sample_rate_hz.value_or(shape.cell.sample_rate_hz());
    const double wanted_cfo_hz = options.cfo_hz.value_or(point ? link_sim::test_offset_hz(*point) : 0);
    if (!frontend::holds_band(rate_hz - 2 * std::abs(wanted_cfo_hz), shape.cell)) {
      throw InputError(fmt::format("{:g} Msps cannot hold {} PRB{}; give a rate above {:g}e6", rate_hz / 1e6,
                                   shape.cell.prb, wanted_cfo_hz != 0 ? " at that carrier offset" : "",
                                   (frontend::occupied_hz(shape.cell) + 2 * std::abs(wanted_cfo_hz)) / 1e6));
    }
    shape.length = std::llround(rate_hz * shape.duration_s());
    shape.cfo_turns = std::llround(wanted_cfo_hz * shape.duration_s());
    if (const double ppm = 1e6 * (shape.rate_hz() / rate_hz - 1); std::abs(ppm) >= 0.01) {
      warnings.push_back(fmt::format("so that the loop has whole samples, it is stretched by {:+.2f} ppm", ppm));
    }
    if (std::abs(cfo_hz() - wanted_cfo_hz) >= 0.05) {
      warnings.push_back(
          fmt::format("so that the loop has whole turns of it, the carrier offset is {:.1f} Hz, not {:g}", cfo_hz(),
                      wanted_cfo_hz));
    }
  }

  // The level is a transmitter's, unless the noise would then lack room for its peaks.
  void choose_levels() {
    const double snr_db = options.snr_db.value_or(point ? point->limit_db.value_or(HUGE_VAL) : HUGE_VAL);
    shape.noise_power = std::pow(10, -snr_db / 10);
    const double noise_of_sample = shape.noise_power * rate_hz / shape.cell.sample_rate_hz();
    shape.gain =
        frontend::transmit_scale * std::pow(10, options.gain_db / 20) / std::sqrt(std::max(noise_of_sample, 1.0));
    if (shape.noise_power > 0) description += fmt::format(", at an SNR of {:g} dB", snr_db);
  }

  [[nodiscard]] std::unique_ptr<Source> source() const {
    return point         ? point_source(*point, extent)
           : is_uplink() ? uplink_source(*scene, extent)
                         : downlink_source(*scene, extent);
  }

  void poll() const {
    if (options.poll) options.poll();
  }

  GenerateOptions options;
  Link link;
  Extent extent;
  std::optional<Scene> scene;
  std::optional<link_sim::LinkCase> point;
  Shape shape;
  double rate_hz = 0;
  std::string description;
  std::vector<std::string> warnings;
  Signal last_subframe;  // The filters need it before the first.
};

Generator::Generator(const config::Configuration& configuration, const GenerateOptions& options)
    : job_(std::make_unique<Job>(configuration, options)) {}
Generator::~Generator() = default;

double Generator::sample_rate_hz() const { return job_->rate_hz; }
int Generator::channels() const { return job_->shape.channels; }
SampleCount Generator::length() const { return job_->shape.length; }
const std::string& Generator::description() const { return job_->description; }

std::vector<std::string> Generator::rehearse() {
  Job& job = *job_;
  job.last_subframe = Signal(job.shape.transmit_antennas, job.shape.cell.samples_per_subframe());
  bool serves_user = false;
  const EventSink events = [&](const Event& event) {
    const auto* dci = std::get_if<DciEvent>(&event);
    serves_user = serves_user || job.is_uplink() || (dci != nullptr && dci->rnti != si_rnti);
  };
  const std::unique_ptr<Source> source = job.source();
  for (int index = 0; index < job.extent.subframes; ++index) {
    job.poll();
    source->next(serves_user ? EventSink() : events,
                 index + 1 == job.extent.subframes ? job.last_subframe.view() : SignalView());
  }
  std::vector<std::string> warnings = job.warnings;
  if (job.scene && !serves_user) warnings.emplace_back("no subframe holds a DCI or a block of the configured RNTI");
  return warnings;
}

void Generator::run(const EventSink& events, const std::function<void(ConstSignalView)>& take) {
  const Job& job = *job_;
  if (events && !job.is_uplink()) {
    events(CellEvent{job.shape.cell, job.cfo_hz()});
    decoding::report_mib(job.shape.cell, job.extent.first, events);
  }
  const int length = job.last_subframe.length();
  Signal around(job.shape.transmit_antennas, 3 * length);
  const auto third = [&](int place) { return around.view().slice(place * length, length); };
  const std::unique_ptr<Source> source = job.source();
  Signal first(around.channels(), length);
  source->next(events, first.view());
  copy(job.last_subframe.view(), third(1));
  copy(first.view(), third(2));

  Shaper shaper(job.shape);
  for (int index = 0; index < job.extent.subframes; ++index) {
    job.poll();
    copy(third(1), third(0));
    copy(third(2), third(1));
    if (index + 1 < job.extent.subframes) {
      source->next(events, third(2));
    } else {
      copy(first.view(), third(2));
    }
    take(shaper.shape(index, around.view()));
  }
}

std::vector<std::string> Generator::decode_options() const {
  if (!job_->point || !job_->point->has_dci()) return {};
  const link_sim::LinkCase point = link_sim::with_test_powers(*job_->point);
  const phy::CellConfig& config = point.config;
  const Cell& cell = config.cell;
  const procedures::Connection& connection = point.connection;
  std::vector<std::string> sets;
  const auto set = [&](std::string_view key, const auto& value) { sets.push_back(fmt::format("{}={}", key, value)); };
  set("donor.p_b", config.p_b);
  if (cell.is_tdd()) {
    set("donor.tdd.uplink_downlink", cell.tdd.uplink_downlink);
    set("donor.tdd.special_subframe", cell.tdd.special_subframe);
  }
  if (const auto& csi_rs = config.csi_rs) {
    set("donor.csi_rs.ports", csi_rs->ports);
    set("donor.csi_rs.resource_config", csi_rs->resource_config);
    set("donor.csi_rs.subframe_config", csi_rs->subframe_config);
  }
  if (const auto& muted = config.zero_power_csi_rs) {
    set("donor.zero_power_csi_rs.bitmap", fmt::format("{:016b}", muted->bitmap));
    set("donor.zero_power_csi_rs.subframe_config", muted->subframe_config);
  }
  set("backhaul.transmission_mode", connection.link.transmission_mode);
  set("backhaul.p_a_db", std::lround(connection.link.p_a_db));
  if (!connection.un) return sets;

  for (int number = 0; cell.is_tdd() && number < un::SubframePlan::tdd_configs; ++number) {
    if (un::SubframePlan::tdd(number) == connection.un->plan) set("backhaul.subframe_config_tdd", number);
  }
  for (unsigned pattern = 1; !cell.is_tdd() && pattern <= 0xff; ++pattern) {
    if (un::SubframePlan::fdd(pattern) == connection.un->plan)
      set("backhaul.subframe_config_fdd", fmt::format("{:08b}", pattern));
  }
  std::vector<int> vrbs;
  for (const Vrb vrb : connection.un->rpdcch.vrbs) vrbs.push_back(vrb.value);
  set("backhaul.rpdcch.vrbs", fmt::format("[{}]", fmt::join(vrbs, ",")));
  set("backhaul.rpdcch.reference", connection.un->rpdcch.reference == un::RpdcchReference::dmrs ? "dmrs" : "crs");
  return sets;
}

}  // namespace lte_relay::generating
