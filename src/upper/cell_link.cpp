#include "upper/cell_link.hpp"

#include <fmt/core.h>

#include "l1/procedures/connection_csi.hpp"

namespace lte_relay::upper {

void CellLink::connect(const rrc::ConnectionRequest& request, std::optional<int> preamble,
                       const procedures::LinkConfig& capabilities) {
  capabilities_ = capabilities;
  attachment_.connect(request, preamble);
  stage_ = Stage::accessing;
  log_.enter("random_access", "system information is read; making a random access");
}

void CellLink::assume(const procedures::Connection& connection, Ticks timing_advance) {
  attachment_.assume(connection, timing_advance);
  timing_advance_ = timing_advance;
  stage_ = Stage::connected;
}

void CellLink::decide(Subframe subframe) {
  using Step = mac::Attachment::Stage;
  heard_ = subframe;
  entity_.decide(heard(), *client_);
  attachment_.tick(heard());
  if (client_ == &attachment_) timing_advance_ = attachment_.timing_advance();

  if (stage_ == Stage::reading && attachment_.stage() == Step::idle) stage_ = Stage::idle;
  if (stage_ == Stage::accessing && attachment_.stage() == Step::connected) {
    if (!resolved_) resolved_ = heard();
    if (!setup_due_ && !attachment_.setup_message().empty()) setup_due_ = heard() + rrc::setup_delay;
    if (heard() >= setup_due_.value_or(*resolved_ + rrc::setup_patience)) apply_setup();
  }
  if (attachment_.stage() == Step::failed) lose(attachment_.failure());
}

void CellLink::apply_setup() {
  procedures::Connection changed = *entity_.connection(attachment_.rnti());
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
    phy::CellConfig config = entity_.config();
    config.csi_rs = setup->csi_rs;
    config.zero_power_csi_rs = setup->zero_power_csi_rs;
    entity_.reconfigure(config);
  }
  if (const auto why = procedures::why_no_csi(entity_.config(), changed)) {
    log_.note("unsupported", fmt::format("the cell asks for reports that will not be sent: {}", *why), true);
    changed.link.csi.periodic.reset();
    changed.link.csi.aperiodic.reset();
  }
  entity_.set_connection(changed);
  stage_ = Stage::connected;
  log_.enter("connected", fmt::format("connected with RNTI {:#06x}, timing advance {:.1f} us", changed.rnti.value,
                                      1e6 * to_seconds(attachment_.timing_advance())));
}

void CellLink::lose(std::string why) {
  stage_ = Stage::lost;
  why_lost_ = std::move(why);
}

}  // namespace lte_relay::upper
