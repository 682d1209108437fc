package sdk;

import android.content.Context;
import android.graphics.Canvas;
import android.widget.ImageView;

public class Avatar extends ImageView {
    public Avatar(Context context) {
        super(context);
    }

    @Override
    public void onDraw(Canvas canvas) {
        super.onDraw(canvas);
        System.out.println("drew the frame");
    }
}
