#include "upper/cell_link.hpp"

#include <fmt/core.h>

#include "l1/procedures/connection_csi.hpp"

namespace lte_relay::upper {

namespace {

// The entity knows neither the node's name nor its time, so its warnings go through the node's log.
node::UeRadioOptions with_log(node::UeRadioOptions options, const StateLog& log) {
  options.events = [&log, sink = options.events](const Event& event) {
    if (const auto* line = std::get_if<StateEvent>(&event)) {
      log.note(line->state, line->text, line->warning);
    } else if (sink) {
      sink(event);
    }
  };
  return options;
}

}  // namespace

CellLink::CellLink(radio::Radio& radio, const ue::Acquisition& acquisition, const phy::CellConfig& config,
                   const node::UeRadioOptions& options, ue::Client& upper, StateLog& log, std::uint64_t seed)
    : follower_(radio, acquisition, config, with_log(options, log)),
      attachment_(follower_.entity(), upper, seed),
      log_(log) {
  if (!options.events) return;
  attachment_.observe([this, sink = options.events](Rnti rnti, Subframe at, bool uplink, std::span<const Byte> data) {
    if (rnti == p_rnti) return;
    const PduEvent::Kind kind = rnti == si_rnti               ? PduEvent::Kind::system_information
                                : procedures::is_common(rnti) ? PduEvent::Kind::random_access_response
                                                              : PduEvent::Kind::shared_channel;
    const Ticks time = uplink ? follower_.departure(at) : follower_.arrival(at + 1);
    sink(PduEvent{time, follower_.entity().config().cell, at, kind, uplink, rnti, data});
  });
}

void CellLink::connect(const rrc::ConnectionRequest& request, std::optional<int> preamble,
                       const procedures::LinkConfig& capabilities) {
  capabilities_ = capabilities;
  attachment_.connect(request, preamble);
  stage_ = Stage::accessing;
  log_.enter("random_access", "system information is read; making a random access");
}

void CellLink::assume(const procedures::Connection& connection, Ticks timing_advance) {
  attachment_.assume(connection, timing_advance);
  follower_.set_timing_advance(timing_advance);
  stage_ = Stage::connected;
}

void CellLink::decide() {
  using Step = mac::Attachment::Stage;
  follower_.entity().decide(heard(), *client_);
  attachment_.tick(heard());
  if (client_ == &attachment_) follower_.set_timing_advance(attachment_.timing_advance());

  if (stage_ == Stage::reading && attachment_.stage() == Step::idle) stage_ = Stage::idle;
  if (stage_ == Stage::accessing && attachment_.stage() == Step::connected) {
    if (!resolved_) resolved_ = heard();
    if (!setup_due_ && !attachment_.setup_message().empty()) setup_due_ = heard() + rrc::setup_delay;
    if (heard() >= setup_due_.value_or(*resolved_ + rrc::setup_patience)) apply_setup();
  }
  if (attachment_.stage() == Step::failed) lose(attachment_.failure());
  if (const auto step = follower_.step()) {
    log_.note(
        "slip",
        fmt::format("the cell has jumped by {:+.1f} us and {:+.0f} Hz; following it", step->late_us, step->high_hz),
        true);
  }
  if (const auto warning = follower_.take_warning()) log_.note("interference", *warning, true);
  if (!follower_.in_sync()) {
    lose(follower_.frames_ahead() != 0 ? "the cell's SFN has jumped: it has restarted, or samples were lost"
                                       : "the cell's reference signals are gone");
  }
}

Ticks CellLink::send() {
  follower_.send(heard() + processing_subframes);
  return follower_.time_left(heard() + processing_subframes);
}

void CellLink::apply_setup() {
  ue::Ue& entity = follower_.entity();
  procedures::Connection changed = *entity.connection(attachment_.rnti());
  changed.link.category = capabilities_.category;
  changed.link.max_rank = capabilities_.max_rank;
  changed.link.enable_64qam = capabilities_.enable_64qam && information().enable_64qam;
  changed.link.dci = capabilities_.dci;

  const auto setup = rrc::read_connection_setup(attachment_.setup_message(), {changed.link});
  if (!setup) {
    lose("random access failed at Msg4: it holds no RRCConnectionSetup that we can follow");
    return;
  }
  changed.link = setup->link;
  if (setup->csi_rs || setup->zero_power_csi_rs) {
    phy::CellConfig config = entity.config();
    config.csi_rs = setup->csi_rs;
    config.zero_power_csi_rs = setup->zero_power_csi_rs;
    entity.reconfigure(config);
  }
  if (const auto why = procedures::why_no_csi(entity.config(), changed)) {
    log_.note("unsupported", fmt::format("the cell asks for reports that will not be sent: {}", *why), true);
    changed.link.csi.periodic.reset();
    changed.link.csi.aperiodic.reset();
  }
  entity.set_connection(changed);
  stage_ = Stage::connected;
  log_.enter("connected", fmt::format("connected with RNTI {:#06x}, timing advance {:.1f} us", changed.rnti.value,
                                      1e6 * to_seconds(attachment_.timing_advance())));
}

void CellLink::lose(std::string why) {
  stage_ = Stage::lost;
  why_lost_ = std::move(why);
}

std::string describe(const ue::Acquisition& acquisition) {
  const Cell& cell = acquisition.cell;
  return fmt::format("found cell {}: {}, {} PRBs, {} port(s), {:+.0f} Hz off, SNR {:.0f} dB", cell.pci.value,
                     cell.is_tdd() ? "TDD" : "FDD", cell.prb, cell.ports, acquisition.cfo_hz, acquisition.snr_db);
}

}  // namespace lte_relay::upper
