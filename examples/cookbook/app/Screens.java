package app;

import android.app.Activity;

class Screens {
    static class Base extends Activity {
        void visit() {
            onResume();
            onPause();
        }
    }

    static class Home extends Base {}

    static class Checkout extends Home {
        @Override
        protected void onResume() {
            super.onResume();
            System.out.println("checkout is ready");
        }
    }
}
