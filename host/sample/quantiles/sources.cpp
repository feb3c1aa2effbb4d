#include <algorithm>

#include "host/sample/quantiles/event_cohort.hpp"
#include "host/sample/quantiles/feedback_source.hpp"
#include "host/sample/quantiles/known_quantiles.hpp"
#include "host/sample/quantiles/match_source.hpp"
#include "host/sample/quantiles/shared_source.hpp"
#include "host/sample/quantiles/source.hpp"
#include "host/sample/quantiles/tables.hpp"

namespace msmsim {

const SourceKind& source_kind_for(const CompiledModel& compiled) {
  // The last serves whatever the others leave.
  static constexpr SourceKind kSources[] = {
      SourceKind::of<TableSource>(),       SourceKind::of<SharedSource>(),
      SourceKind::of<EventDrivenSource>(), SourceKind::of<KnownQuantiles>(),
      SourceKind::of<FeedbackSource>(),    SourceKind::of<MatchSource>(),
  };
  return *std::ranges::find_if(kSources,
                               [&](const SourceKind& kind) { return kind.serves(compiled); });
}

}  // namespace msmsim
