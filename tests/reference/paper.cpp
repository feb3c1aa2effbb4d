#include "tests/reference/paper.hpp"

#include <algorithm>
#include <boost/math/special_functions/erf.hpp>
#include <cmath>

namespace reference {
namespace {

constexpr int kVisits = 10;

double expit(double x) { return 1 / (1 + std::exp(-x)); }
double pnorm(double z) { return std::erfc(-z / std::sqrt(2.0)) / 2; }
double qnorm(double p) {
  using InDouble = boost::math::policies::policy<boost::math::policies::promote_double<false>>;
  return -std::sqrt(2.0) * boost::math::erfc_inv(2 * p, InDouble());
}

struct Member {
  int origin = 0;
  double b1 = 0, b2 = 0, l1 = 0, l2 = 0;
  double quantile = 0, latent = 0;
};

// Member 0 is the individual.
class Cohort {
 public:
  Cohort(const Settings& settings, std::mt19937_64& random)
      : settings_(settings), random_(random), x1_(normal(0)), x2_(bernoulli(0.5)) {}  // step 1

  Individual follow() {
    recruit(settings_.size);
    for (int k = 0;; ++k) {
      const bool is_new = k == static_cast<int>(individual_.visits.size());
      draw_confounders(k, is_new);
      if (is_new) draw_treatment(k);
      draw_latents();
      const double predictor = settings_.b0 + 0.5 * x1_ + 0.5 * x2_ - individual_.visits[k].a;
      const double g = settings_.continuous ? 1 - std::exp(-std::exp(predictor)) : expit(predictor);
      if (is_new && ends(k, g)) return individual_;
      renew(g);
      if (depleted()) {  // steps 12 and 13
        individual_.restarted = true;
        recruit(settings_.restart_size);
        k = -1;
      }
    }
  }

 private:
  double uniform() { return std::uniform_real_distribution<double>()(random_); }
  double normal(double mean) { return mean + normal_(random_); }
  double bernoulli(double p) { return uniform() < p ? 1 : 0; }

  // Step 2.
  void recruit(int size) {
    members_.resize(size);
    for (int j = individual_.restarted ? 1 : 0; j < size; ++j) {
      members_[j] = {j, normal(-0.2 + 0.4 * x2_), normal(0.2 * x1_)};
    }
    individual_.b1 = members_[0].b1;
  }

  // Step 3.
  void draw_confounders(int k, bool is_new) {
    const double a = k > 0 ? individual_.visits[k - 1].a : 0;
    for (Member& m : members_) {
      m.l1 = normal(k == 0 ? 0.2 * x1_ : 0.3 + 0.4 * m.b2 + 0.7 * m.l1 - 0.6 * a);
      m.l2 = bernoulli(expit(k == 0 ? -0.2 + 0.4 * x2_ : -0.2 + 0.4 * m.b2 + m.l2 - 0.6 * a));
    }
    if (is_new) return;
    members_[0].l1 = individual_.visits[k].l1;
    members_[0].l2 = individual_.visits[k].l2;
  }

  // Step 4.
  void draw_treatment(int k) {
    const Member& m = members_[0];
    const double before = k > 0 ? individual_.visits[k - 1].a : 0;
    const double p =
        expit(-1 + 0.2 * x1_ + 0.3 * x2_ + 0.2 * m.b1 + 0.6 * m.l1 + 0.6 * m.l2 + before);
    individual_.visits.push_back({m.l1, m.l2, bernoulli(p), 0});
  }

  // Steps 5 to 8. A shuffle before a stable sort breaks ties at random.
  void draw_latents() {
    std::vector<std::pair<double, Member*>> scores;
    scores.reserve(members_.size());
    for (Member& m : members_) {
      scores.emplace_back(settings_.binary_score ? m.l2 : 0.3 * m.b1 + 0.5 * m.b2 + m.l1 + m.l2,
                          &m);
    }
    std::shuffle(scores.begin(), scores.end(), random_);
    std::stable_sort(scores.begin(), scores.end(),
                     [](auto& a, auto& b) { return a.first < b.first; });
    const double rho = settings_.rho;
    for (double rank = 1; auto& [score, m] : scores) {
      m->quantile = (rank++ - uniform()) / static_cast<double>(members_.size());
      m->latent = pnorm(rho * qnorm(m->quantile) + std::sqrt(1 - rho * rho) * normal(0));
    }
  }

  // Steps 9 and 10, for the individual.
  bool ends(int k, double g) {
    const double latent = members_[0].latent;
    individual_.visits[k].quantile = members_[0].quantile;
    individual_.failed = latent < g;
    const bool within = individual_.failed && settings_.continuous;
    individual_.time = k + (within ? std::log(1 - latent) / std::log(1 - g) : 1);
    return individual_.failed || k == kVisits - 1;
  }

  // Steps 9 and 11, for the matches.
  void renew(double g) {
    const auto failed = std::partition(members_.begin() + 1, members_.end(),
                                       [&](const Member& m) { return m.latent >= g; });
    const auto survivors = failed - members_.begin() - 1;
    if (!settings_.replace || survivors == 0) {
      members_.erase(failed, members_.end());
      return;
    }
    std::uniform_int_distribution<std::size_t> donor(settings_.individual_donates ? 0 : 1,
                                                     survivors);
    for (auto member = failed; member != members_.end(); ++member) {
      *member = members_[donor(random_)];
    }
    const double share =
        static_cast<double>(members_.end() - failed) / static_cast<double>(members_.size());
    if (settings_.individual_donates && uniform() < share) *failed = members_[0];
  }

  bool depleted() const {
    if (!settings_.replace || individual_.restarted) return false;
    std::vector<bool> remains(settings_.size);
    for (std::size_t j = 1; j < members_.size(); ++j) remains[members_[j].origin] = true;
    return static_cast<double>(std::count(remains.begin() + 1, remains.end(), true)) <=
           settings_.restart_below * settings_.size;
  }

  const Settings& settings_;
  std::mt19937_64& random_;
  std::normal_distribution<double> normal_;
  double x1_, x2_;
  std::vector<Member> members_;
  Individual individual_;
};

}  // namespace

Individual simulate(const Settings& settings, std::mt19937_64& random) {
  return Cohort(settings, random).follow();
}

}  // namespace reference
